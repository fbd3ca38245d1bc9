import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priors.features import Feature, Novelty, spans_decades
from priors.history import find_families
from priors.training import choose_scales
from tests import seeds

PULSE = Feature("pulse", "ns", (1.0, 10.0, 100.0), log=True)
METHOD = Feature("method", None, ("IBS", "IAD", None))


def test_numbers_are_standardised_on_their_axis():
    assert PULSE.encode([1.0, 10.0, 100.0])[:, 0] == pytest.approx([-(1.5**0.5), 0, 1.5**0.5])


def test_an_empty_number_takes_the_mean_and_raises_a_flag():
    assert Feature("x", None, (1.0, 3.0, None)).encode([3.0, None]).tolist() == [[1, 0], [0, 1]]


def test_known_empty_and_unseen_categories_each_have_an_input():
    assert METHOD.encode(["IAD", "IBS", None, "ALD"]).tolist() == np.eye(4).tolist()


@given(st.floats(-1e100, 1e100), st.booleans())
def test_any_number_encodes_to_a_finite_one_and_warns_only_outside_the_range(value, log):
    feature = Feature("x", None, (1.0, 10.0, 100.0), log=log)
    novelty = feature.novelty(value)
    assert np.isfinite(feature.encode([value])).all()
    assert bool(novelty.warning) == (novelty.stretch > 1) == (not 1 <= value <= 100)


def test_a_new_family_is_expected_but_a_new_category_is_unknown():
    family = Feature("material", None, ("a", "b"), is_group=True)
    assert family.novelty(None) == Novelty()
    assert not family.novelty("c").is_unknown
    assert METHOD.novelty("ALD").is_unknown
    assert "only IAD, IBS" in METHOD.novelty("ALD").warning


def test_leaving_a_constant_is_unknown():
    wavelength = Feature("wavelength", "nm", (800.0, 800.0))
    assert wavelength.novelty(800.0) == wavelength.novelty(None) == Novelty()
    assert wavelength.novelty(400.0).is_unknown


@pytest.mark.parametrize(
    ("values", "expected"),
    [(np.geomspace(1, 100, 9), True), (np.linspace(1, 100, 9), False), ([0.0, 1.0, 1e4], False)],
)
def test_spans_decades(values, expected):
    assert spans_decades([float(value) for value in values]) == expected


@pytest.mark.parametrize("is_power_law", [True, False])
def test_logs_are_taken_for_a_power_law_only(make_history, is_power_law):
    x = np.linspace(1, 8, 40)
    scatter = seeds.rng().normal(0, 0.02, 40)
    history = make_history((np.log(x) if is_power_law else x / 4) + scatter, x=x)
    assert choose_scales(history).features[0].log == is_power_law


def test_families_are_found_where_columns_repeat_together():
    random = seeds.rng()
    carbon, chromium = np.repeat(random.uniform(size=(2, 12)), 5, axis=1).tolist()
    columns = {"C": carbon, "temper": random.choice([1, 2, 3], 60).tolist(), "Cr": chromium}
    assert find_families(columns) == (["C", "Cr"], 12)


def test_a_factorial_design_has_no_families():
    grid = np.indices((4, 5, 3)).reshape(3, -1).tolist()
    assert find_families(dict(zip("abc", grid, strict=True))) is None
