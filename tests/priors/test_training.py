from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import r2_score

from priors.history import with_group_offsets
from priors.process import LogLevels
from priors.scores import score, widening
from priors.training import assign_folds, train


@given(st.lists(st.integers(0, 20), min_size=1), st.integers(3, 10), st.integers(0, 5))
def test_folds_keep_families_whole_and_none_is_empty(groups, folds, seed):
    of_row = assign_folds(groups, folds, seed)
    assert len(set(zip(groups, of_row, strict=True))) == len(set(groups))
    assert set(of_row) == set(range(min(folds, len(set(groups)))))


@pytest.mark.parametrize(("error", "factor"), [(0.3, 3), (0.01, 1)])
def test_widening_matches_the_errors_and_never_narrows(make_history, error, factor):
    history = make_history(np.resize([error, -error], 12), groups=np.arange(12) % 4)
    found = widening(history, LogLevels(np.zeros(12), np.full(12, 0.1)))
    assert found == pytest.approx(factor * stats.t(4).ppf(0.975) / stats.norm.ppf(0.975))


def test_a_large_family_counts_once(make_history):
    def factor(copies):
        errors = np.array([0.5, 0.2] + [0.1] * copies)
        history = make_history(errors, groups=[0, 1] + [2] * copies)
        return widening(history, LogLevels(0 * errors, 0 * errors + 0.1))

    assert factor(50) == pytest.approx(factor(1))


def test_scores_match_their_definitions(make_history):
    history, predicted = make_history(np.array([0.0, 1, 2, 3])), np.array([0.1, 1, 2, 2.7])
    found = score("made", history, LogLevels(predicted, np.full(4, 0.1)))
    assert found.r2 == pytest.approx(r2_score(history.log_levels, predicted))
    assert found.r2_level == pytest.approx(r2_score(history.levels, np.exp(predicted)))
    assert found.mean_error == pytest.approx((np.exp(0.1) - np.exp(-0.3)) / 4)
    assert (found.coverage, found.width) == pytest.approx((0.75, np.exp(0.196)), abs=1e-4)


@pytest.mark.parametrize("families", [4, 50], ids=["few families", "many families"])
def test_a_folds_levels_touch_neither_its_predictions_nor_its_widths(curved, families):
    history = replace(curved, groups=tuple(np.arange(50) % families))
    fold = assign_folds(history.groups, 3, seed=0) == 0
    spoilt = replace(history, levels=tuple(np.where(fold, 3, 1) * history.levels))

    before, after = (train(h, folds=3, workers=1) for h in (history, spoilt))

    for field in ("log_means", "log_sds"):
        old, new = (np.array(getattr(model.validation, field)) for model in (before, after))
        np.testing.assert_allclose(new[fold], old[fold], rtol=1e-9)
        assert not np.allclose(new[~fold], old[~fold])


def test_the_result_does_not_depend_on_the_workers(curved):
    steps = []
    alone = train(curved, folds=3, workers=1)
    together = train(curved, folds=3, workers=2, progress=lambda *step: steps.append(step))
    assert together.model_dump() == alone.model_dump()
    assert steps == [(done, len(steps)) for done in range(1, len(steps) + 1)]


def test_only_a_few_families_get_offsets_and_only_once(curved):
    few = with_group_offsets(replace(curved, groups=tuple(np.arange(50) % 4)))
    assert [feature.is_group for feature in few.features] == [False, False, False, True]
    assert with_group_offsets(few) is few
    assert with_group_offsets(curved) is curved
