import csv
from importlib.resources import files

import numpy as np
import pytest

from scenarios.ageing_groups import GROUPS, LONGEST, POLYNOMIAL, example
from tests import seeds


def test_the_shipped_example_is_what_the_scenario_makes():
    shipped = files("scenarios") / "examples" / "ageing_groups.csv"
    assert shipped.read_text(encoding="utf-8") == example()


def test_simulated_devices_survive_as_often_as_their_reliability_says():
    rows = list(csv.reader(POLYNOMIAL.table(seeds.rng(), 20_000).splitlines()))[1:]
    survived = np.reshape([row[-1] == "survived" for row in rows], (len(GROUPS), -1)).mean(1)
    assert survived == pytest.approx([POLYNOMIAL.reliability(g, LONGEST) for g in GROUPS], abs=0.02)
