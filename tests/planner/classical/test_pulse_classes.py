import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from planner.classical.iso_s_on_1 import iso_extrapolation
from planner.classical.pulse_classes import damage_counts, default_classes, sites_by
from posteriors.life.lives import Lives
from scenarios.defects import DefectSample
from tests import seeds

LEVELS = np.repeat(np.geomspace(1, 10, 20), 25)
CHECKS = np.array([0, 1, 10, 100, 1000, 10_000, np.inf])


def detected(lives, protocol):
    if protocol == "online":
        return Lives.of(LEVELS, np.minimum(lives, 1e4), np.where(lives > 1e4, np.inf, lives))
    if protocol == "interval":
        after = np.searchsorted(CHECKS, lives)
        return Lives.of(LEVELS, CHECKS[after - 1], CHECKS[after])
    exposure = np.resize(CHECKS[1:-1], len(LEVELS))
    return Lives.of(
        LEVELS, exposure * (lives > exposure), np.where(lives > exposure, np.inf, exposure)
    )


@given(st.lists(st.tuples(st.integers(1, 12), st.booleans(), st.integers(1, 3)), max_size=20))
def test_weighted_damage_gives_scipys_kaplan_meier_share(rows):
    time, failed, count = np.array([*rows, (12, False, 1)]).T
    lives = Lives.of(5, time, np.where(failed, time, np.inf), count)
    damaged, intact = damage_counts(lives, 10).sum(), count[sites_by(lives, 10)[1]].sum()
    data = stats.CensoredData.right_censored(np.repeat(time, count), np.repeat(failed == 0, count))
    assert damaged / (damaged + intact) == pytest.approx(stats.ecdf(data).cdf.evaluate(10))


def test_damage_counts_for_nothing_at_a_level_that_has_lost_every_survivor():
    lives = Lives.of([5, 5, 9, 9], [3, 100, 3, 20], [3, np.inf, 3, np.inf])
    assert damage_counts(lives, 10).tolist() == [1, 0, 1, 0]
    assert damage_counts(lives, 100).tolist() == [1, 0, 0, 0]


def test_default_classes_follow_the_detection():
    lives = DefectSample().lives(LEVELS, seeds.rng())
    online = [1, 3, 10, 30, 100, 300, 1000, 3000, 10_000]
    assert default_classes(detected(lives, "online")).tolist() == online
    assert default_classes(detected(lives, "interval")).tolist() == CHECKS[1:-1].tolist()


@pytest.mark.parametrize("law", ["power", "log-log"])
@pytest.mark.parametrize("protocol", ["online", "interval", "offline"])
def test_iso_extrapolates_dense_defects_to_near_their_onset(protocol, law):
    sample, rng = DefectSample(), seeds.rng()
    tests = [detected(sample.lives(LEVELS, rng), protocol) for _ in range(60)]
    found = np.median([iso_extrapolation(lives, 1e6, law) for lives in tests])
    assert found == pytest.approx(sample.onset(1e6), rel=0.4)


def test_iso_gives_no_extrapolation_without_three_classes():
    assert iso_extrapolation(Lives.of([1, 2, 3], 100, np.inf), 1e6) is None
    assert iso_extrapolation(Lives.of([1, 2, 3], [100, 0, 0], [np.inf, 100, 100]), 1e6) is None
