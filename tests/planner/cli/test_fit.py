from pathlib import Path

import pytest


def test_the_reference_result_on_the_gear_data(cli, data):
    options = ("--where", "material=951", "--domain", "fatigue", "--expect", 20, 60)
    found = cli("fit", data / "gorla2017_gear_staircases.csv", *options, "--json").json
    assert (found["tests"], found["failures"], found["unit"]) == (15, 8, "kN")
    assert found["quantiles"]["0.5"] == pytest.approx(
        {"lower": 33.44, "estimate": 36.46, "upper": 39.05}, abs=0.05
    )
    assert not found["warnings"]


def test_the_reference_result_on_neyers_table(cli, data):
    file = data / "neyer1994_table1.csv"
    found = cli("fit", file, "--expect", 1, 10, "--weak-sites", 0, "--json").json
    assert found["quantiles"]["0.1"] == pytest.approx(
        {"lower": 2.346, "estimate": 3.927, "upper": 4.855}, abs=0.02
    )
    assert found["models"]["weibull"]["weight"] == pytest.approx(0.326, abs=0.005)


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14])
def test_the_gonogo_sets(cli, data, number):
    file = data / "gonogo_wxdat_sets.csv"
    rows = [
        line.split(",") for line in file.read_text().splitlines() if line.startswith(f"{number},")
    ]
    found = cli("fit", file, "--where", f"set={number}", "--json").json
    levels, median = [float(row[-3]) for row in rows], found["quantiles"]["0.5"]
    assert found["tests"] == sum(int(row[-1]) for row in rows)
    assert min(levels) < median["estimate"] < max(levels) and median["lower"] < median["upper"]
    has_no_overlap = number in (3, 5, 10)
    assert ("no-overlap" in found["warning_codes"]) == has_no_overlap
    assert (found["models"]["lognormal"]["mle"] is None) == has_no_overlap
    assert "With no `expect`" in found["notes"][-1]


def test_stresses_get_the_fatigue_defaults(cli, data):
    found = cli("fit", data / "gorla2017_gear_staircases.csv", "--json").json
    assert found["domain"] == "fatigue" and "pooled" in found["warning_codes"]


def test_the_example_recovers_its_truth_and_reports_its_header(cli):
    cli("examples")
    found = cli("fit", "mirror_ladder.csv", "--report", "r.html", "--json").json
    truth = 12.6 * 0.6931 ** (1 / 8)
    assert found["quantiles"]["0.5"]["lower"] < truth < found["quantiles"]["0.5"]["upper"]
    assert found["classical"]["iso"]["threshold"] < found["quantiles"]["0.5"]["lower"]
    assert "1064 nm" in Path("r.html").read_text("utf-8")
