"""``sn-curve`` on real series with known answers, and on simulated ones."""

import csv
import math
import re

import numpy as np
import pytest
from scipy import stats

import planner
from planner.report.document import report_html
from scenarios.curves import KneeCurve
from scenarios.examples import example
from tests import seeds

STEEL = example("steel_sn.csv")
REFERENCES = {  # by emcee: k, N_k and S_k, each as lower, median and upper
    "A": [(5.07, 5.93, 6.80), (0.530e6, 0.875e6, 1.58e6), (227.5, 246.0, 261.6)],
    # Its 11.5e6 is from too short a chain: benchmarks/sn_curve.py gives 12.0e6.
    "G": [(4.53, 5.02, 5.59), (2.57e6, 3.71e6, 12.0e6), (86.2, 103.4, 108.6)],
    "pylife": [(2.76, 7.81, 15.7), (0.788e6, 1.40e6, 3.79e6), (276.6, 292.8, 301.0)],
}


def codes(result):
    return {warning.code for warning in result.warnings}


def only(series):
    return planner.ReadOptions(where=[f"series={series}"])


def written(tmp_path, loads, cycles, limit, header="load,cycles,outcome"):
    rows = [
        f"{load:.5g},{min(n, limit):.0f},{'failure' if n < limit else 'runout'}"
        for load, n in zip(loads, cycles, strict=True)
    ]
    (tmp_path / "sn.csv").write_text("\n".join([header, *rows]))
    return tmp_path / "sn.csv"


@pytest.mark.parametrize("name", REFERENCES)
def test_it_meets_the_references(data, name):
    if name == "pylife":
        curve = planner.fit_sn_curve(data / "pylife_fatigue-data-fractures.csv")
    else:
        curve = planner.fit_sn_curve(data / "industrial_sn_series.csv", only(name))
    found = curve.slope, curve.knee_cycles, curve.strength
    for interval, expected in zip(found, REFERENCES[name], strict=True):
        tolerance = 0.05 * (expected[2] - expected[0])
        ends = interval.lower, interval.estimate, interval.upper
        assert ends == pytest.approx(expected, abs=tolerance)


def test_it_holds_the_owners_values_of_nine_series_and_gives_each_a_classical_result(data):
    held = 0
    for owner in csv.DictReader((data / "industrial_sn_answers.csv").read_text().split()):
        curve = planner.fit_sn_curve(data / "industrial_sn_series.csv", only(owner["series"]))
        held += curve.slope.covers(float(owner["k"]))
        held += curve.knee_cycles.covers(float(owner["knee_cycles"]))
        held += curve.strength.covers(float(owner["strength"]))
        held += curve.scatter_strength.covers(10 ** (2.5631 * float(owner["sd_log10_strength"])))
        hueck = curve.classical.strength.values["mean"]
        assert hueck == pytest.approx(float(owner["strength"]), rel=0.15)
        assert curve.classical.knee_cycles
    assert held >= 34


def test_fit_finds_the_staircase_in_a_series_with_repeats_and_pearls(data):
    result = planner.fit(data / "industrial_sn_series.csv", only("A"), domain="fatigue")
    # Tests 13 to 19 and the next rung, 244, on the rungs 234.5, 244, 254 and 264: 1, 3, 3, 1.
    assert result.classical["hueck"].values["mean"] == pytest.approx(248.9, abs=0.1)


def test_the_pearl_string_is_the_regression_above_the_run_outs(data):
    file = data / "pylife_fatigue-data-fractures.csv"
    rows = [row for row in csv.reader(file.read_text().splitlines()[1:]) if float(row[0]) > 310]
    x, y = np.log10(np.array([row[:2] for row in rows], float)).T
    line = stats.linregress(x, y)
    sd = np.std(y - line.intercept - line.slope * x, ddof=2) * (15 - 1.74) / (15 - 2)
    found = planner.fit_sn_curve(file).to_dict()["classical"]["pearl_string"]
    assert found["slope"] == pytest.approx(11.39, abs=0.005)  # pyLife's
    assert found["scatter_life"] == pytest.approx(10 ** (2.5631 * sd), rel=1e-4)


def test_the_laminate_gets_no_fatigue_limit(data):
    curve = planner.fit_sn_curve(data / "smrd_laminatepanel.csv", life=1e9)
    found = curve.to_dict()
    assert (found["knee_cycles"], found["strength"], found["has_knee"]) == (None, None, False)
    assert curve.slope.estimate == pytest.approx(16.05, abs=0.1)
    assert {"no-knee", "beyond-runout"} <= codes(curve) and "no knee" in curve.headline
    # The published power law, from kilocycles.
    expected = math.exp((99.358 - math.log(1e6)) / 16.051)
    assert found["safe_level"][1]["estimate"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("limit", [2e6, 1e7, 1e8, math.inf])
def test_a_straight_line_gets_no_fatigue_limit(tmp_path, limit):
    medians = np.repeat(np.geomspace(4e4, 2 * min(limit, 1e8), 6), 5)
    luck = np.tile(stats.norm.ppf([0.1, 0.3, 0.5, 0.7, 0.9]), 6)
    loads = 100 * (medians / 1e7) ** (-1 / 8)
    curve = planner.fit_sn_curve(written(tmp_path, loads, medians * np.exp(0.4 * luck), limit))
    assert curve.strength is None and "no-knee" in codes(curve) and curve.slope.covers(8)
    assert curve.safe_level(1e6, 0.5).covers(100 * 10 ** (1 / 8))


def test_a_line_that_falls_on_past_its_knee_is_said_to_and_is_followed(tmp_path):
    truth = KneeCurve(300, 0.03, 1e6, 6, 0.3, slope_after=22)
    loads = np.repeat([520, 440, 380, 330, 300, 285, 275, 265], 6)
    scores = [stats.norm.ppf(seeds.even(loads, column)) for column in (0, 1)]
    below = np.maximum(0.03 * scores[0] - np.log(loads / 300), 0)
    cycles = 1e6 * (loads / 300) ** -6.0 * np.exp(0.3 * scores[1] + (22 - 6) * below)
    curve = planner.fit_sn_curve(written(tmp_path, loads, cycles, 1e7))
    assert "falls-on" in codes(curve)
    assert all(curve.safe_level(life).covers(truth.level(0.1, life)) for life in (1e5, 1e6, 1e7))


def test_the_example_holds_its_truth_and_its_lines_are_in_order():
    curve = planner.fit_sn_curve(STEEL, at=400, life=5e5, confidence=0.975)
    found = curve.to_dict()
    truth = {"slope": 6, "knee_cycles": 1e6, "strength": 300, "scatter_life": 3.17}
    for name, value in (truth | {"scatter_strength": 1.137}).items():
        assert found[name]["lower"] < value < found[name]["upper"]
    assert not curve.warnings
    lines = np.reshape([point["estimate"] for point in found["lines"]], (3, -1))
    assert (np.diff(lines, axis=0) > 0).all() and (np.diff(lines, axis=1) <= 0).all()
    # One-sided at 97.5 %, the uncorrected line is the lower end of the 10 % line's interval.
    lower = [point["lower"] for point in found["lines"] if point["probability"] == 0.1]
    assert [point["uncorrected"] for point in found["design_line"]] == pytest.approx(lower)
    assert all(point["level"] <= point["uncorrected"] for point in found["design_line"])
    life = curve.life(400, 0.1).estimate
    assert curve.safe_level(life, 0.1).estimate == pytest.approx(400, rel=1e-3)
    assert curve.risk(400, life).estimate == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize("asked", [{"life": 2e7}, {"at": 250}])
def test_nothing_is_claimed_beyond_the_run_out_limit_without_a_warning(asked):
    assert "beyond-runout" in codes(planner.fit_sn_curve(STEEL, **asked))
    with pytest.warns(UserWarning, match="beyond the run-out limit"):
        planner.fit_sn_curve(STEEL).safe_level(1e9)


def test_a_later_break_counts_as_a_run_out(tmp_path):
    loads, cycles = np.loadtxt(STEEL, delimiter=",", skiprows=2, usecols=(1, 2)).T
    stopped = planner.fit_sn_curve(written(tmp_path, loads, cycles, 1e6))
    limited = planner.fit_sn_curve(STEEL, runout=1e6)
    assert (limited.failures, limited.sought) == (stopped.failures, stopped.sought)
    assert "late-break" in codes(limited) - codes(stopped)
    assert planner.fit(STEEL, runout=1e6).sought == limited.sought


def test_scales_units_and_the_order_of_the_rows_change_nothing(tmp_path):
    table = np.loadtxt(STEEL, delimiter=",", skiprows=2, usecols=(1, 2))
    rows = [f"{load / 1000},{cycles / 1000}" for load, cycles in seeds.rng().permutation(table)]
    (tmp_path / "k.csv").write_text("\n".join(["Stress [GPa],kilocycles", *rows]))
    with pytest.raises(planner.InputError, match="Were tests stopped"):
        planner.fit_sn_curve(tmp_path / "k.csv")
    found = planner.fit_sn_curve(tmp_path / "k.csv", runout=1e7)
    assert found.strength.to_dict() == pytest.approx(planner.fit_sn_curve(STEEL).strength.to_dict())


@pytest.mark.parametrize(
    "wrong", [{"expect": (0.2, 0.6)}, {"expect": (400, 420)}, {"exponent": (15, 20)}]
)
def test_a_wrong_prior_is_pointed_out(wrong):
    assert planner.fit_sn_curve(STEEL, **wrong).warnings[0].code == "prior-conflict"


def test_times_that_are_no_cycles(tmp_path):
    tests = [400, 350, 300], [1e3, 3e3, 2e4], 1e4
    with pytest.raises(planner.InputError, match="not in cycles"):
        planner.fit_sn_curve(written(tmp_path, *tests, "load,time [h],outcome"))
    assert "no-unit" in codes(planner.fit_sn_curve(written(tmp_path, *tests, "load,time,outcome")))


def test_with_no_failure_there_is_only_a_bound(tmp_path):
    curve = planner.fit_sn_curve(written(tmp_path, [300] * 5, [2e7] * 5, 1e7))
    assert curve.slope is None and curve.design_value.level is None
    assert "Nothing failed" in curve.headline and "<img" in report_html(curve)


def test_labels_and_details_reach_the_report(cli, tmp_path):
    report = tmp_path / "sn.html"
    ran = cli("sn-curve", STEEL, "--detail", "customer=A & B", "--report", report, "--json")
    assert ran.json["slope"] == ran.json["sn_curve"]["slope"]
    for text in ("<td>S25</td>", "A &amp; B", "simulated steel", "scatter band of life T_N"):
        assert text in report.read_text(encoding="utf-8")


def test_lifetime_points_here_and_gives_a_laser_model_no_weight(data):
    result = planner.fit_lifetime(STEEL)
    assert "sn-curve" in next(w for w in result.warnings if w.code == "knee")
    assert result.models["power/degenerate"].weight == 0
    asked = planner.fit_lifetime(STEEL, distribution="lognormal,degenerate")
    assert asked.models["power/degenerate"].weight > 0.1
    assert "knee" not in codes(planner.fit_lifetime(data / "smrd_laminatepanel.csv"))


def test_lifetime_gives_beta_eta_and_k(data, cli):
    ran = cli("lifetime", data / "smrd_laminatepanel.csv", "--at", 300, "--json")
    weibull = ran.json["models"]["power/weibull"]
    eta = math.exp(101.251 - 16.338 * math.log(300))
    for name, expected in {"k": 16.338, "beta": 1 / 0.4727, "eta": eta}.items():
        assert weibull[name]["estimate"] == pytest.approx(expected, rel=0.025)
    assert "shape β" in cli("lifetime", data / "survival_turbine.csv", "--full").out


def test_without_a_knee_the_load_for_the_run_out_life_follows_the_run_outs(data):
    curve = planner.fit_sn_curve(data / "smrd_laminatepanel.csv")
    lowest = curve.lives.take(curve.lives.level == 270)
    # At the lowest load a third ran out, so half would at a load just below it.
    assert 0.3 < 1 - lowest.failures / lowest.tests < 0.4 and 265 < curve.sought.estimate < 270
    assert curve.life(270, 0.5).covers(np.median(lowest.time))
    [row] = [row for row in curve.key_sections()[0].rows if row[0].startswith("50 % load at")]
    assert float(row[1]) == pytest.approx(curve.to_dict()["sought"]["estimate"], abs=0.1)
    lives = [curve.median_life(load).estimate for load in range(250, 282, 2)]
    assert lives == sorted(lives, reverse=True)


def test_an_interval_of_a_life_reads_from_low_to_high(tmp_path):
    file = tmp_path / "two.csv"
    file.write_text("stress [MPa],cycles,result\n300,10000000,runout\n400,200000,failure\n")
    [table] = [s for s in planner.fit_sn_curve(file, at=250).sections() if "Life" in s.title]
    for *_, estimate, interval in table.rows:
        middle, *ends = (
            float(n.replace(",", "")) for n in re.findall(r"[\d,]+", f"{estimate} {interval}")
        )
        assert ends == sorted(ends) and middle >= min(ends, default=0)
