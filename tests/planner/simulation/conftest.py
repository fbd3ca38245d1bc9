import pytest

from tests import seeds


@pytest.fixture
def stated():
    """A small go/no-go scenario, as a file would hold it."""
    return {
        "runs": 4,
        "seed": seeds.seed(),
        "sites": [6, 12],
        "quantiles": [0.1, 0.5],
        "campaign": {"limits": [2, 50], "expect": [4, 25], "models": ["lognormal", "weibull"]},
        "samples": {"optic": {"median": [6, 18], "spread": 0.15}},
        "designs": {"maxmin": {}, "staircase": {"strategy": "staircase"}},
    }


@pytest.fixture
def s_on_1():
    return {
        "runs": 1,
        "seed": seeds.seed(),
        "sites": 50,
        "campaign": {
            "limits": [1, 10],
            "max_pulses": 10_000,
            "required_life": 1e6,
            "models": ["lognormal", "weibull"],
            "strategy": "iso",
            "options": {"scale": "log"},
        },
        "samples": {"optic": {"kind": "defects"}},
        "designs": {"ladder": {}},
    }
