import numpy as np
import pytest
from scipy import stats

from planner import InputError, fit_ageing
from planner.report.document import report_html
from planner.tables.source import Upload
from scenarios.ageing_groups import GROUPS, POLYNOMIAL, WEIBULL, Diodes, example
from tests import seeds

MISSION = {"current": 100, "protons": 3e4, "gamma": 20}


def table(*lines):
    return Upload("test.csv", "\n".join(lines).encode())


def simulated(diodes, seed, devices=30):
    return table(diodes.table(seeds.rng(seed), devices))


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def one_group(lives, **options):
    rows = [f"{min(life, 1000):.6g},{'failed' if life < 1000 else 'survived'}" for life in lives]
    return fit_ageing(table("hours,outcome", *rows), models=["weibull"], **options)


@pytest.fixture(scope="module")
def result():
    mission = {"Current": "0.1 A", "protons": 3e4, "gamma": "0.48 krad/day"}
    return fit_ageing(table(example()), mission=mission, duration="125 days")


def test_the_example_gives_the_true_reliability_life_and_fit(result):
    mix, found = list(MISSION.values()), result.prediction
    assert result.mission.hours == pytest.approx(3000)
    assert result.mission.intensities == pytest.approx(mix)
    assert found.reliability.covers(WEIBULL.reliability(mix, 3000))
    assert found.mean_life.covers(WEIBULL.mean_life(mix))
    assert found.mean_life.precision < 0.2
    fit = -np.log(found.reliability.estimate) / 3000 * 1e9
    assert found.fit_mean.estimate == pytest.approx(fit, rel=1e-3)
    assert found.fit_end.estimate == pytest.approx(2.5 * fit, rel=0.1)
    assert [model.name for model in result.models] == ["weibull", "polynomial"]
    assert all("times below the lowest tested" in warning for warning in result.warnings)


def test_the_report_holds_every_figure_and_group(result):
    html = report_html(result)
    assert html.count("<img") == 3
    assert html.count("<td>failed at ") == result.to_dict()["failures"] == 111
    expected = sum(group["expected_failures"] for group in result.to_dict()["groups"])
    assert expected == pytest.approx(111, abs=0.1)


@pytest.mark.slow
def test_intervals_cover_the_known_weibull_parameters():
    covered, ratios = [], []
    for seed in range(1, 7):
        fitted = fit_ageing(simulated(WEIBULL, seed), models=["weibull"])
        found = fitted.models[0].parameters(fitted.groups).values()
        for interval, truth in zip(found, [2.5, 6000, 2500, 3500], strict=True):
            covered.append(interval.covers(truth))
            ratios.append(interval.estimate / truth)
    assert np.mean(covered) >= 0.7
    assert np.reshape(ratios, (-1, 4)).mean(0) == pytest.approx(1, abs=0.15)  # sd 0.03


def test_known_polynomial_coefficients_are_recovered():
    """From the counts that 3000 devices a group should give, if checked every 500 h."""
    checks, lines = range(0, 5001, 500), []
    for mix in GROUPS:
        left = [round(3000 * POLYNOMIAL.reliability(mix, hours)) for hours in checks]
        rows = zip(checks, [*checks[1:], ""], -np.diff(left, append=0), strict=True)
        lines += [",".join(map(str, [*mix, *row])) for row in rows if row[-1]]
    header = "current,protons,gamma,lower [h],upper [h],count"
    fitted = fit_ageing(table(header, *lines), models=["polynomial"])
    found = fitted.models[0].parameters(fitted.groups)
    for shape, scales in POLYNOMIAL.scales.items():
        for name, scale in zip(MISSION, scales, strict=True):
            interval = found[f"alpha{shape - 1} {name}"]
            assert interval.covers(shape / scale**shape)
            assert interval.precision < 0.8


def test_one_group_gives_scipys_censored_weibull_fit():
    lives = 900 * seeds.rng().weibull(3, 40)
    data = stats.CensoredData.right_censored(np.minimum(lives, 1000), lives >= 1000)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    law = stats.weibull_min(shape, scale=scale)
    log_likelihood = np.where(lives < 1000, law.logpdf(lives), law.logsf(1000)).sum()
    found = one_group(lives).to_dict()["models"]["weibull"]["mle"]
    expected = {"log_likelihood": log_likelihood, "beta": shape, "theta operation": scale}
    assert found == pytest.approx(expected, rel=1e-3)


def test_early_failures_are_pointed_out_and_can_be_fitted():
    worn = stats.weibull_min.ppf(seeds.even(range(150)), 6, scale=900)
    lives = np.minimum(worn, stats.expon.ppf(seeds.even(range(150), column=1), scale=2500))
    assert warned(one_group(lives), "add `random_failures`")
    fitted = one_group(lives, random_failures=True)
    assert fitted.models[0].parameters(fitted.groups)["F0"].covers(1 / 2500)


def test_a_falling_failure_rate_is_not_called_ageing():
    lives = stats.weibull_min.ppf(seeds.even(range(40)), 0.5, scale=500)
    assert warned(one_group(lives), "is not ageing")


def test_a_few_devices_inspected_once_give_no_confident_number():
    fitted = fit_ageing(table("hours,tested,failed", "1000,20,2"), models=["weibull"], duration=1e4)
    for text in ("only 2 failures", "the same one time", "do not bound", "10 times the longest"):
        assert warned(fitted, text)
    assert fitted.prediction.mean_life.upper > 5 * fitted.prediction.mean_life.lower


def test_another_dependence_on_intensity_is_pointed_out():
    text = Diodes({2.5: (6000, 1500, 3500)}).table(seeds.rng(), 15)
    fitted = fit_ageing(table(text.replace(",300000,", ",30000,")), models=["weibull"])
    assert warned(fitted, "do not follow the model's dependence on intensity")


ALIKE = ("protons,hours,outcome", "5,100,failed", "5,200,failed", "5,300,survived")
APART = (*ALIKE, "0,300,failed", "0,400,survived")


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (("hours,outcome", "100,survived"), {}, "No device failed"),
        (("hours,outcome,excluded", "9,survived,", "5,failed,dropped"), {}, "No device failed"),
        (("hours,tested,failed", "100,5,5"), {}, "failed by its first check"),
        (("hours,outcome", "-1,failed"), {}, "row 2.*must be positive"),
        (("lower,upper", "9,3"), {}, "row 2.*reversed"),
        (("current,hours,outcome", "0,9,failed", "1,9,failed"), {}, "every intensity is zero"),
        (ALIKE, {"mission": {"protons": 1}}, "cannot tell the mechanisms apart"),
        (APART, {"mission": {"proton": 1}}, "Did you mean 'protons'"),
        (APART, {"mission": {"protons": -1}}, "cannot be negative"),
        (APART, {"mission": {"protons": "much"}}, "`mission` protons: 'much' is not a number"),
        (APART, {"mission": {"protons": "1 kg"}}, "Cannot convert"),
        ((example(),), {"mission": {"current": 100}}, "an intensity for 'protons' too"),
        (APART, {"duration": 0}, "must be positive"),
        (APART, {"duration": "5 m"}, "Cannot convert m to h"),
        (APART, {"models": ["weibul"]}, "Did you mean 'weibull'"),
        (APART, {"degree": 9}, "`degree"),
    ],
)
def test_what_gives_no_answer_gets_a_message(lines, options, message):
    with pytest.raises(InputError, match=message):
        fit_ageing(table(*lines), **options)
