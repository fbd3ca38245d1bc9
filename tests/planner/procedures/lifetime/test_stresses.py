"""Step stress and a second level, against independent SciPy fits and known truths."""

import csv

import numpy as np
import pytest
from scipy import optimize, stats

import planner
from planner.tables.lives import read_lives
from planner.tables.options import Columns
from planner.tables.reader import read_table
from posteriors.errors import InputError
from scenarios.examples import example
from tests.planner.tables.files import lines

SHAPES = {"lognormal": stats.norm, "weibull": stats.gumbel_l}
TENTH_LIFE = 20_000 * (-np.log(0.9)) ** (1 / 2.5)  # of both examples, at 50 V and 85 °C
STEPS = example("capacitor_steps.csv").read_text("utf-8").splitlines()[1:]
OVENS = example("capacitor_ovens.csv").read_text("utf-8").splitlines()[1:]


def fit(rows, **given):
    return planner.fit_lifetime(lines(*rows), **{"distribution": "weibull", "at": 50} | given)


def codes(result):
    return [warning.code for warning in result.warnings]


def columns(rows):
    return map(np.array, zip(*list(csv.reader(rows))[1:], strict=True))


def maximum(log_likelihood, start):
    options = {"xatol": 1e-7, "fatol": 1e-9, "maxiter": 9000, "maxfev": 9000}
    found = optimize.minimize(
        lambda p: -log_likelihood(*p), start, method="Nelder-Mead", options=options
    )
    return found.x, -found.fun


@pytest.mark.parametrize("name", SHAPES)
def test_two_stresses_agree_with_scipy(cases, name):
    file = cases / "two_stresses.csv"
    hours, celsius, volts = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T

    def log_likelihood(at_use, energy, exponent, sigma):
        heat = 11605 * (1 / (celsius + 273.15) - 1 / 328.15)
        mu = at_use + energy * heat - exponent * np.log(volts / 3)
        return np.sum(SHAPES[name].logpdf(np.log(hours), mu, abs(sigma)) - np.log(hours))

    (at_use, energy, exponent, sigma), highest = maximum(log_likelihood, [9, 0.6, 2, 0.5])
    given = {"second_level": "voltage", "second_at": 3, "distribution": name}
    result = planner.fit_lifetime(file, at=55, **given)
    g0 = at_use - energy * 11605 / 328.15 + exponent * np.log(3)
    expected = {"g0": g0, "activation_energy": energy, "g2": exponent, "sigma": sigma}
    assert result.best_model.mle == pytest.approx(expected, rel=2e-3)
    assert result.best_model.log_likelihood == pytest.approx(highest, abs=1e-4)
    median = np.exp(SHAPES[name].ppf(0.5, at_use, sigma))
    assert result.life(55, 0.5).estimate == pytest.approx(median, rel=0.08)
    assert "pooled" not in codes(result) and "3 V" in result.headline


def test_with_no_censoring_the_interval_is_that_of_students_t(cases):
    file = cases / "two_stresses.csv"
    hours, celsius, volts = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T
    design = np.column_stack([hours**0, 1 / (celsius + 273.15) - 1 / 328.15, np.log(volts / 2)])
    (mu, *_), (squares,), *_ = np.linalg.lstsq(design, np.log(hours))
    error = np.sqrt(squares / 17 * np.linalg.inv(design.T @ design)[0, 0])
    expected = np.exp(stats.t.ppf([0.5, 0.025, 0.975], 17, mu, error))
    for given in (
        {"at": 55, "second_level": "voltage", "second_at": "2000 mV"},
        {"at": 2, "second_level": "temperature", "second_at": "328.15 K"},
    ):
        result = planner.fit_lifetime(file, distribution="lognormal", **given)
        found = result.life(given["at"], 0.5)
        assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, rel=0.04)
        assert codes(result).count("extrapolation") == 2


def test_a_pooled_stress_names_the_option_that_fits_it(cli, cases):
    line = "lifetime", cases / "two_stresses.csv", "--at", 55, "--level", "temperature"
    assert '--second-level "voltage [V]"' in " ".join(cli(*line).out.split())
    found = cli(*line, "--second-level", "voltage [V]", "--second-at", 4, "--json").json
    assert found["second_level"] == {"name": "voltage", "unit": "V", "at": 4, "relation": "power"}


def test_the_example_with_two_stresses_holds_its_truth():
    result = fit(OVENS, second_level="Temperature")
    assert result.life(50, 0.1).covers(TENTH_LIFE) and result.second.at == 85
    assert result.best_model.parameters["activation_energy"].covers(0.9)
    assert result.sheet_details()["Temperature in use"] == "85 °C"
    assert result.appendix()[0].rows[0][:2] == ("100", "85")
    assert result.best_model.posterior.aic == 8 - 2 * result.best_model.log_likelihood


@pytest.mark.parametrize(
    ("kept", "given", "said"),
    [
        (("100,85", "50,125"), {}, "move together"),
        (("75,105", "100,105"), {}, "one value of `second_level`"),
        ("", {"second_level": None, "level": "Voltage", "second_at": 85}, "needs `second_level`"),
        ("", {"second_at": [85, 90]}, "one value"),
        ("", {"second_at": -300}, "above -273.15"),
        ("", {"second_at": "3 V"}, "°C"),
        ("", {"level": "Temperature"}, "cannot be both"),
        ("", {"second_level": "humidity"}, "humidity"),
        ("", {"relation": "fatigue-limit"}, "power or the arrhenius"),
    ],
)
def test_a_second_level_that_cannot_be_fitted_is_refused(kept, given, said):
    rows = [OVENS[0], *(row for row in OVENS[1:] if row.startswith(kept))]
    with pytest.raises(InputError, match=said):
        fit(rows, **{"second_level": "Temperature"} | given)


def test_with_no_failure_only_the_tests_as_hot_as_the_use_bound_the_risk():
    rows = [f"50,{celsius},1000,survived" for celsius in [60] * 30 + [100] * 10]
    bound = fit([OVENS[0], *rows], second_level="Temperature", second_at=85, life=1000)
    assert bound.risk(50, 1000).upper == pytest.approx(1 - 0.05 ** (1 / 10))
    with pytest.raises(InputError, match="no test reached 125 °C"):
        fit([OVENS[0], *rows], second_level="Temperature", second_at=125)


@pytest.mark.parametrize("name", SHAPES)
def test_steps_agree_with_scipy(name):
    labels, volts, hours, outcomes = columns(STEPS)
    unit, has_failed = np.unique(labels, return_inverse=True)[1], outcomes == "failed"

    def log_likelihood(at_use, exponent, sigma):
        rate = np.exp(exponent * np.log(volts.astype(float) / 50) - at_use)
        used = np.bincount(unit, rate * hours.astype(float))
        density = SHAPES[name].logpdf(np.log(used), 0, abs(sigma)) - np.log(used)
        return density.sum() + np.log(rate[has_failed]).sum()

    (_, exponent, sigma), highest = maximum(log_likelihood, [10, 8, 0.5])
    best = fit(STEPS, distribution=name).best_model
    assert [best.mle["g1"], best.mle["sigma"]] == pytest.approx([exponent, sigma], rel=1e-3)
    assert best.log_likelihood == pytest.approx(highest, abs=1e-4)


def test_the_shared_step_test_gives_its_known_life(cli, cases):
    found = cli("lifetime", cases / "step_stress.csv", "--at", 20, "--target", 0.1, "--json").json
    life = found["life"][0]
    assert life["lower"] < 855 < life["upper"] and life["estimate"] == pytest.approx(855, rel=0.2)
    assert (found["tests"], found["stepped_units"]) == (40, 40)
    assert "cumulative exposure" in found["headline"] and found["warning_codes"] == ["one-schedule"]


def as_totals(rows):
    total = {}
    for unit, volts, hours, outcome in zip(*columns(rows), strict=True):
        total[unit] = total.get(unit, 0) + float(hours)
        yield f"{unit},{volts},{total[unit]:.9g},{outcome}"


def test_the_layout_of_the_steps_makes_no_difference():
    result = fit(STEPS)
    assert result.life(50, 0.1).covers(TENTH_LIFE) and "one-schedule" not in codes(result)
    totals = [STEPS[0], *as_totals(STEPS)]
    with pytest.raises(InputError, match="`step_times='total'`"):
        fit(totals)
    shuffled = [STEPS[0], *np.random.default_rng(0).permutation(STEPS[1:])]
    renamed = [STEPS[0].replace("Unit", "Kondensator"), *STEPS[1:]]
    once = [STEPS[0], *(row if ",60," in row else row[row.index(",") :] for row in STEPS[1:])]
    for other in (fit(totals, step_times="total"), fit(shuffled), fit(renamed), fit(once)):
        assert other.best_model.log_likelihood == pytest.approx(result.best_model.log_likelihood)
    assert fit(STEPS, loading="single").tests == len(STEPS) - 1


def test_a_temperature_may_step_while_the_voltage_stays():
    rng, rows = np.random.default_rng(1), ["Unit,Voltage [V],Temperature [°C],Hours,Result"]
    for unit, (volts, hold) in enumerate([(50, 300), (100, 300), (75, 20)] * 12):
        left = rng.weibull(2.5)
        for celsius in range(85, 400, 20):
            heat = 0.9 * 11605 * (1 / (celsius + 273.15) - 1 / 358.15)
            life = 20_000 * (volts / 50) ** -4 * np.exp(heat)
            end = f"{left * life:.4g},failed" if left * life < hold else f"{hold},survived"
            rows.append(f"U{unit},{volts},{celsius},{end}")
            if (left := left - hold / life) < 0:
                break
    result = fit(rows, second_level="Temperature", second_at=85)
    assert result.tests == 36 and result.best_model.parameters["activation_energy"].covers(0.9)


def test_failure_modes_censor_each_other_under_steps():
    rows = [f"{row},{'ab'[i % 2] if 'failed' in row else ''}" for i, row in enumerate(STEPS[1:])]
    result = fit([f"{STEPS[0]},Mode", *rows])
    assert [mode.tests for mode in result.modes.values()] == [30, 30]
    assert sum(mode.failures for mode in result.modes.values()) == 30
    assert result.life(50, 0.1).covers(TENTH_LIFE)


@pytest.mark.parametrize(
    ("rows", "given", "said"),
    [
        ([*STEPS, "C1,200,1,failed"], {}, "failed twice"),
        (STEPS, {"step_times": "total"}, "running total must rise"),
        (STEPS, {"relation": "constant"}, "power or the arrhenius"),
        (OVENS, {"step_times": "each", "level": "Voltage"}, "labels the units"),
    ],
)
def test_steps_that_cannot_be_are_refused(rows, given, said):
    with pytest.raises(InputError, match=said):
        fit(rows, **given)


def test_steps_that_are_not_evident_are_never_separate_units_in_silence():
    fresh = [f"F{i},{60 + i % 2 * 20},{900 - i % 2 * 700 + 9 * i},failed" for i in range(12)]
    rows = [STEPS[0], *fresh, "D,80,50,survived", "D,60,400,failed"]
    assert "repeated" in codes(fit(rows)) and fit(rows, step_times="each").tests == 13
    assert "repeated" in codes(fit(row.partition(",")[2] for row in STEPS))
    counts = ["Voltage [V],Hours,Tested,Failed", "60,100,40,2", "70,100,38,9", "80,100,29,20"]
    assert codes(read_lives(read_table(lines(*counts)), Columns())) == ["repeated"]


def test_groups_are_compared_at_one_value_of_the_second_level():
    rows = [f"Lot,{OVENS[0]}", *(f"{'ab'[i % 2]},{row}" for i, row in enumerate(OVENS[1:]))]
    given = {"by": "Lot", "second_level": "Temperature", "distribution": "weibull"}
    assert planner.compare_groups(lines(*rows), second_at=85, **given).pairs[0].ratio.covers(1)
    with pytest.raises(InputError, match="`second_at`"):
        planner.compare_groups(lines(*rows), **given)


def test_stresses_that_interact_are_warned_of():
    def with_one_pair_shorter(volts, celsius, hours, outcome):
        return (
            f"{volts},{celsius},{int(hours) / (4 if volts + celsius == '75125' else 1)},{outcome}"
        )

    rows = [OVENS[0], *map(with_one_pair_shorter, *columns(OVENS))]
    assert any("do not just add" in each for each in fit(rows, second_level="Temperature").warnings)
    assert "misfit" not in codes(fit(OVENS, second_level="Temperature"))
