"""The shared inputs that once gave a wrong record or verdict, or a dead end."""

import math
import shlex

import numpy as np
import pytest


@pytest.fixture
def on(cli, cases):
    """Run a command line whose second word is a file of the cases."""

    def run(line):
        command, file, *options = shlex.split(line)
        return cli(command, cases / file, *options, "--json")

    return run


@pytest.mark.parametrize(
    ("line", "verdict", "survivals", "failures", "is_reserved"),
    [
        ("passed_column.csv --qualify 10 --outcome Bestanden", "failed", 0, 30, False),
        ("passed_column.csv --qualify 10", "failed", 0, 30, False),
        ("all_in_order.csv --qualify 10", "passed", 30, 0, False),
        ("all_in_order.csv --qualify 10 --failed-value n.i.O.", "passed", 30, 0, False),
        ("ksi_proof.csv --qualify 60ksi", "open", 0, 0, False),
        ("ksi_proof.csv --qualify 60 --unit ksi", "open", 0, 0, False),
        ("ksi_proof.csv --qualify '40 ksi' --unit MPa", "passed", 30, 0, False),
        ("ksi_proof.csv --qualify 270", "passed", 30, 0, False),
        ("three_sites_proof.csv --qualify 10", "open", 3, 0, False),
        ("commented_failures.csv --qualify 10", "passed", 29, 0, True),
        (
            "success_run.csv --qualify 12 --confidence 0.9 --required-life 5e5",
            "passed",
            22,
            0,
            False,
        ),
        ("success_run.csv --qualify 12 --confidence 90% --runout 500,000", "passed", 22, 0, False),
    ],
)
def test_a_verdict(on, line, verdict, survivals, failures, is_reserved):
    found = on(f"fit {line}").json["qualification"]
    assert (found["verdict"], found["survivals"], found["failures"]) == (
        verdict,
        survivals,
        failures,
    )
    assert bool(found["reservations"]) == is_reserved


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("fit ksi_proof.csv --domain fatigue --qualify 60", ["[ksi]", "--unit ksi"]),
        ("fit formula_zeros.xlsx --qualify 10", ["save it again"]),
        ("fit formula_zeros.xlsx --qualify 10 --survived-value empty", ["save it again"]),
        ("damage-curve step_stress.csv", ["'Unit ID'", "planner lifetime", "--loading single"]),
        ("fit ramp_steps.csv", ["'site'", "R-on-1", "--loading single"]),
        ("fit breakdown_ramp.csv", ["Breakdown voltage", "--ramp"]),
        ("lifetime volts_and_celsius.csv", ["--level volts", "--level celsius"]),
    ],
)
def test_a_question_or_a_refusal(on, line, said):
    ran = on(line)
    assert ran.code == 2 and all(part in ran.err for part in said)


def test_a_corrected_export_is_refused_and_then_revised(cli, cases):
    cli("new", "a", "--limits", 2, 50)
    cli("import", "a", cases / "bench_export.csv")
    revised = cases / "bench_export_revised.csv"
    for options in ([], ["--only-new"]):
        ran = cli("import", "a", revised, *options)
        assert ran.code == 2 and "--revise" in ran.err and "4 new, 19 unchanged and 1" in ran.err
    assert "C6" in cli("import", "a", revised, "--preview").out
    assert cli("import", "a", revised, "--revise").code == 0
    assert [(line["tests"], line["failures"]) for line in cli("list", "--json").json] == [(24, 13)]
    cli("undo", "a")
    assert [(line["tests"], line["failures"]) for line in cli("list", "--json").json] == [(20, 11)]


@pytest.mark.parametrize("site_map", [[], ["--optic-size", "12x12", "--spacing", 2]])
def test_three_sites_do_not_qualify_a_campaign(cli, cases, site_map):
    cli("new", "a", "--qualify", 10, *site_map)
    assert (
        "repeated"
        in cli("import", "a", cases / "three_sites_proof.csv", "--json").json["warning_codes"]
    )
    assert cli("status", "a", "--json").json["qualification"]["to_pass"] == 26


def test_merged_cells_hold_for_all_their_rows(on):
    found = on("fit merged_cells.xlsx --where coating=B").json
    assert (found["tests"], found["failures"]) == (50, 25)


def test_percentages_are_read_as_they_are_shown(on):
    found = on("lifetime percent_strain.xlsx --at 0.5 --probability 0.5").json
    assert 14_000 < found["life"][0]["estimate"] < 52_000  # the lives at 0.6 % and at 0.45 %


def test_a_stress_is_fatigue(on):
    found = on("fit steel_staircase.csv --target 0.1").json["sought"]
    assert [found[k] for k in ("estimate", "lower", "upper")] == pytest.approx(
        [292, 237, 304], abs=1
    )
    assert on("fit steel_staircase.csv --domain laser").json["domain"] == "laser"


@pytest.mark.parametrize("options", ["", "--runout none", "--mode-column mode"])
def test_censored_is_no_failure_mode(on, options):
    found = on(f"lifetime mode_or_censored.csv {options}").json
    assert (found["tests"], found["failures"], set(found["modes"])) == (40, 22, {"Crack", "Wear"})


def test_strengths_can_be_read_as_lives(on):
    found = on("lifetime breakdown_ramp.csv --time 'column 2' --level none --probability 0.5").json
    assert found["life"][0]["estimate"] == pytest.approx(33.1, abs=0.2)


def test_one_load_gives_its_life_and_no_slope(on, cli, cases):
    found = on("sn-curve one_load.csv --report curve.html").json
    (median,) = (life["estimate"] for life in found["life"] if life["probability"] == 0.5)
    assert found["slope"] is None and found["design_value"]["level"] is None
    assert median == pytest.approx(math.exp(np.log(np.arange(1e5, 2.9e5, 2e4)).mean()), rel=0.05)
    cli("new", "a", "--limits", 200, 600, "--runout", "1e7")
    cli("import", "a", cases / "one_load.csv")
    assert cli("record", "a", 400, "failed", "--cycles", "150,000").code == 0
    assert "no slope" in cli("status", "a", "--full").out


@pytest.mark.parametrize(
    ("file", "note"), [("reversals.csv", "Halved"), ("compression.csv", "by size")]
)
def test_reversals_and_compression_give_the_curve_that_they_were_drawn_from(on, file, note):
    found = on(f"sn-curve {file}").json
    assert any(note in each for each in found["notes"])
    for name, truth in {"slope": 6, "strength": 300, "knee_cycles": 1e6}.items():
        assert found[name]["lower"] < truth < found[name]["upper"]


def test_a_pressure_that_orders_the_lives_is_the_level(on):
    assert on("lifetime pressure_level.csv").json["life"][0]["level"] == 260


def test_a_temperature_below_zero_has_its_unit_and_is_rounded_down(cli, cases):
    command = "lifetime", cases / "below_zero.csv", "--life", "100,000"
    level = next(d["level"] for d in cli(*command, "--json").json["design_values"] if d["life"])
    assert level < -10 and f"{math.floor(10 * level) / 10:g} °C" in cli(*command).out
