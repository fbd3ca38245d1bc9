import math

import numpy as np
import pytest

from planner.simulation.run import Checkpoint
from planner.simulation.scores import Crossing, crossing, score
from tests import seeds


def scored(**fields):
    nothing = np.full(len(fields["estimate"]), math.nan)
    seen = Checkpoint(*(nothing,) * len(Checkpoint._fields))
    seen = seen._replace(**{key: np.array(value, float) for key, value in fields.items()})
    return score("sample", "design", "estimator", 10, 0.5, seen)


def test_runs_without_an_answer_are_counted_and_left_out():
    found = scored(
        estimate=[10 * math.exp(0.3), 10 * math.exp(-0.1), 1e-15, math.nan],
        lower=[11, 8, 0, math.nan],
        upper=[15, 12, 9, math.nan],
        truth=[10] * 4,
        spread=[0.1, 0.2, 0.1, 0.1],
    )
    assert (found.runs, found.unanswered) == (4, 2)
    assert (found.error, found.bias) == pytest.approx((math.sqrt(0.05), 0.1))
    assert found.median_error == pytest.approx(0.2)
    assert found.error_in_spreads == pytest.approx(math.sqrt((3**2 + 0.5**2) / 2))
    assert found.coverage == pytest.approx(1 / 3)


def test_standard_errors_match_the_scatter_of_repeated_studies():
    rng, studies = seeds.rng(), []
    for _ in range(1000):
        estimate = rng.lognormal(0, 0.2, 200)
        ends = {"lower": estimate / 1.4, "upper": estimate * 1.4}
        studies.append(scored(estimate=estimate, **ends, truth=[1] * 200, regret=rng.random(200)))
    for name in ("error", "coverage", "regret"):
        scatter = np.std([getattr(each, name) for each in studies])
        stated = np.mean([getattr(each, f"{name}_se") for each in studies])
        assert stated == pytest.approx(scatter, rel=0.12)


@pytest.mark.parametrize(
    ("goal", "expected"),
    [(2, (10, "at most")), (0.5, (40, "interpolated")), (0.1, (1000, "extrapolated"))],
)
def test_a_crossing_is_exact_for_one_over_root_n(goal, expected):
    found = crossing([10, 90, 160], [1, 1 / 3, 1 / 4], goal)
    assert found == Crossing(pytest.approx(expected[0]), expected[1])


def test_a_lucky_dip_is_no_crossing():
    assert 40 < crossing([10, 20, 40, 80], [1, 0.4, 0.6, 0.3], 0.5).sites < 80
