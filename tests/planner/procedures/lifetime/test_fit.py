import math

import numpy as np
import pytest
from scipy import special

import planner
from planner.tables.source import Upload
from posteriors.life.lives import Lives
from scenarios.defects import DefectSample
from scenarios.make_examples import COLOUR, two_mode_s_on_1
from tests import seeds
from tests.posteriors.life import oracle


def upload(header, *columns):
    lines = [header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]
    return Upload("tests.csv", "\n".join(lines).encode())


def fatigue(curvature=0.0, typo=1.0, count=40):
    """Failures with a median life of 1000 h at 200 MPa."""
    stress = np.resize([200, 250, 300, 400], count)
    x, luck = np.log(stress / 200), seeds.even_normal(stress)
    hours = 1000 * np.exp(-6 * x + curvature * x**2 + 0.3 * luck)
    hours[0] *= typo
    return upload("stress [MPa],hours,failed", stress, hours, [1] * count)


def assert_to_the_digits_given(found, given):
    for key, text in given.items():
        unit = 10.0 ** -len(text.partition(".")[2])
        assert found[key] == pytest.approx(float(text), abs=0.6 * unit), key


@pytest.mark.parametrize(
    ("file", "columns", "model", "answer"),
    [
        (
            "smrd_laminatepanel",
            {},
            "power/lognormal",
            "g0=99.358 g1=16.051 sigma=0.5225 log_likelihood=-898.303",
        ),
        (
            "smrd_laminatepanel",
            {},
            "power/weibull",
            "g0=101.251 g1=16.338 sigma=0.4727 log_likelihood=-904.269",
        ),
        (
            "smrd_mylarsub",
            {"runout": "none"},
            "power/lognormal",
            "g0=27.4918 g1=4.2891 sigma=1.0498 log_likelihood=-271.42",
        ),
        (
            "survival_ifluid",
            {"runout": "none"},
            "power/weibull",
            "g0=65.304 g1=17.870 sigma=1.1993 log_likelihood=-160.820",
        ),
        (
            "smrd_icdevice2",
            {},
            "arrhenius/lognormal",
            "g0=-10.1718 activation_energy=0.8265 sigma=0.5165 log_likelihood=-88.36",
        ),
        (
            "survival_turbine",
            {},
            "constant/lognormal",
            "mu=3.6999 sigma=0.7199 log_likelihood=-190.7",
        ),
    ],
)
def test_public_data_give_their_known_mle(data, file, columns, model, answer):
    found = planner.fit_lifetime(data / f"{file}.csv", **columns).to_dict()["models"]
    assert_to_the_digits_given(
        found[model]["mle"], dict(pair.split("=") for pair in answer.split())
    )
    assert sum(each["weight"] for each in found.values()) == pytest.approx(1)


def test_motor_insulation_matches_the_survival_package(data):
    options = planner.ReadOptions(where=["temp>150"])
    result = planner.fit_lifetime(data / "survival_imotor.csv", options=options, unit="C")
    found = result.to_dict()["models"]["arrhenius/lognormal"]["mle"]
    assert_to_the_digits_given(found, {"sigma": "0.604", "log_likelihood": "-145.9"})
    for celsius in (170, 220):  # the published line puts absolute zero at -273.2
        mu = found["g0"] + found["activation_energy"] * 11605 / (celsius + 273.15)
        assert mu == pytest.approx(-10.471 + 8322 / (273.2 + celsius), abs=0.002)


def test_the_laminates_fatigue_limit_matches_pascual_and_meeker(data):
    result = planner.fit_lifetime(
        data / "smrd_laminatepanel.csv", relation="power,fatigue-limit", distribution="lognormal",
        probability=0.5,
    )  # fmt: skip
    found = result.models["fatigue-limit/lognormal"]
    given = {"b1": "-5.100", "sigma": "0.2895", "log_limit": "5.366", "limit_sigma": "0.0314"}
    assert_to_the_digits_given(found.mle, given)
    assert found.mle["b0"] == pytest.approx(30.272, abs=0.005)
    of_log_time = found.log_likelihood + np.log(result.lives.upper[result.lives.exact]).sum()
    assert of_log_time == pytest.approx(-86.221, abs=0.01)
    assert found.weight > 0.999


def test_pylifes_two_files_agree_once_the_runout_is_given(data):
    worded = planner.fit_lifetime(data / "pylife_fatigue-data-fractures.csv")
    plain = planner.fit_lifetime(data / "pylife_fatigue-data-plain.csv", runout=1e7)
    assert (plain.tests, plain.failures) == (30, 22)
    assert plain.life(300) == worded.life(300)


def test_intervals_agree_with_dense_integration(data):
    result = planner.fit_lifetime(data / "smrd_icdevice2.csv", distribution="weibull", at=150)
    tests = result.lives
    stress = 11605 / 523.15 - 11605 / (tests.level + 273.15)
    lives = Lives(stress, tests.lower, tests.upper, tests.count)
    axes = np.linspace([7.5, 0.3, 0.2], [15.5, 1.7, 0.9], 80).T
    life, slope, sigma = np.meshgrid(*axes, indexing="ij")
    mu = life - slope * (11605 / 423.15 - 11605 / 523.15) - sigma * math.log(-math.log(0.99))
    log_prior = oracle.log_prior("weibull", lives, sigma)
    mass = special.softmax(log_prior + oracle.log_likelihood("weibull", lives, mu, slope, sigma))
    parameters = result.models["arrhenius/weibull"].parameters
    for found, axis, density in [
        (np.log([*result.life(150).to_dict().values()]), axes[0], mass.sum((1, 2))),
        ([*parameters["activation_energy"].to_dict().values()], axes[1], mass.sum((0, 2))),
        ([*parameters["sigma"].to_dict().values()], axes[2], mass.sum((0, 1))),
    ]:
        assert max(density[0], density[-1]) < 1e-3 * density.max()
        expected = oracle.densest(axis, density)
        assert found == pytest.approx(expected, abs=0.03 * (expected[2] - expected[1]))


def test_life_safe_level_and_risk_describe_one_surface():
    result = planner.fit_lifetime(fatigue(), distribution="lognormal")
    life = result.life(150, 0.1)
    assert life.covers(1000 * 0.75**-6 * math.exp(-1.2816 * 0.3))
    assert result.safe_level(life.estimate, 0.1).estimate == pytest.approx(150, rel=1e-3)
    assert result.risk(150, life.estimate).estimate == pytest.approx(0.1, rel=0.01)


def test_reach_is_stated_and_warned_of():
    result = planner.fit_lifetime(fatigue(), at=[100, 300], probability=0.5)
    far, near = result.predicted_lives
    assert (far.level_reach, near.level_reach, near.time_reach) == (0.5, 1, 1)
    assert far.time_reach == pytest.approx(far.value.estimate / result.lives.time.max())
    assert any("extrapolation: 50 % below the lowest level" in w for w in result.warnings)


@pytest.mark.parametrize(
    ("file", "asked", "said"),
    [
        (fatigue(curvature=4), {}, "at low levels they are longer"),
        (fatigue(curvature=-4), {}, "at low levels they are shorter"),
        (fatigue(typo=0.01), {"distribution": "lognormal"}, "A test at 200 MPa failed by"),
        (fatigue(count=16), {"probability": 1e-6}, "The models part ways"),
        (fatigue(), {"relation": "constant"}, "pools tests at different levels"),
    ],
    ids=["longer", "shorter", "typo", "models", "pooled"],
)
def test_doubts_are_voiced(file, asked, said):
    assert any(said in warning for warning in planner.fit_lifetime(file, **asked).warnings)


def test_sound_data_raise_no_doubt():
    assert planner.fit_lifetime(fatigue(), at=250).warnings == ()


def test_two_modes_are_fitted_apart_and_compete():
    file = Upload("modes.csv", two_mode_s_on_1().encode())
    result = planner.fit_lifetime(file, at=3, life=[10, 1e6], probability=0.01)
    colour, defect = result.modes["colour change"], result.modes["defect"]
    assert colour.life(3).covers((50 / 3) ** 4.5 * 0.99 ** (-4.5 / COLOUR.defects_per_spot))
    for life, first in ((10, defect), (1e6, colour)):
        expected = first.safe_level(life).estimate
        assert result.safe_level(life).estimate == pytest.approx(expected, rel=0.01)
    assert not any("Check that record" in warning for warning in result.warnings)


def test_one_mode_alone_is_not_passed_off_as_the_life():
    file = Upload("modes.csv", two_mode_s_on_1().encode())
    result = planner.fit_lifetime(file, mode="Defect", distribution="lognormal")
    assert (result.failures, result.to_dict()["warning_codes"][0]) == (78, "mode-left-out")


def test_two_modes_taken_as_one_are_said_to_fit_no_model():
    result = planner.fit_lifetime(Upload("m.csv", two_mode_s_on_1().encode()), mode="any")
    assert any("None of the models describes" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("condition", "is_biased"),
    [("mode=colour change", True), ("pulses>9", True), ("fluence<9", False)],
)
def test_choosing_rows_by_their_result_is_warned_of(condition, is_biased):
    file = Upload("modes.csv", two_mode_s_on_1().encode())
    options = planner.ReadOptions(where=[condition])
    result = planner.fit_lifetime(file, options=options, distribution="lognormal", mode="any")
    assert any("biases every number" in warning for warning in result.warnings) == is_biased


@pytest.mark.parametrize("density", [1e4, 5e5], ids=["sparse", "dense"])
@pytest.mark.slow
def test_unequal_defects_get_intervals_that_hold(density):
    sample, levels = DefectSample(density=density), np.tile(np.geomspace(1, 10, 20), 20)
    covered = []
    for seed in range(12):
        life = sample.lives(levels, seeds.rng(seed))
        file = upload("fluence,pulses,damaged", levels, life.clip(max=1e4), life <= 1e4)
        result = planner.fit_lifetime(file, probability=0.01)
        covered.append(result.safe_level(1e6).covers(sample.level(0.01, 1e6)))
    assert sum(covered) >= 7  # 11 on average, as no model is the true one


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"at": -1}, "use level must be a number above 0"),
        ({"at": math.nan}, "use level must be"),
        ({"life": 0}, "required life must be a positive number"),
        ({"probability": 1}, "between 0 and 1"),
        ({"first_pulses": 0}, "`first_pulses`: must be greater than or equal to 1"),
        ({"relation": "powr"}, "Did you mean 'power'"),
        ({"distribution": "normal"}, "Unknown distribution"),
        ({"relation": "arrhenius"}, "needs temperatures"),
        ({"relation": "constant", "at": 100}, "says nothing about other levels"),
        ({"relation": "constant", "life": 100, "at": 100}, "says nothing about other levels"),
        ({"relation": "power", "level": "none"}, "needs levels"),
        ({"mode": "crack"}, "names no failure modes"),
        ({"runout": 5}, "Leave out `runout`"),
    ],
)
def test_bad_requests_name_their_cause(asked, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.fit_lifetime(fatigue(), **asked)
