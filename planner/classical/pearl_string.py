"""The classical S-N curve after DIN 50100: a pearl string, and a staircase for the strength.

A *pearl string* is a series of single specimens, spread over the loads at which all of them fail.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np

from planner.classical.estimate import Estimate
from planner.classical.staircase import hueck
from planner.formatting import counted
from posteriors.arrays import Floats, Mask
from posteriors.interval import BAND
from posteriors.life.lives import Lives

SAME_LOAD = 1.01  # Loads within this factor count as one, since no rig applies a load exactly.
_FEW = 8


def pearl_string(loads: Floats, cycles: Floats) -> Estimate:
    """Return the regression of log10 cycles on log10 load, with its sd corrected for few tests.

    Args:
        loads, cycles: those of the failures, [failures].
    """
    count = len(loads)
    if count < 3 or loads.max() < SAME_LOAD * loads.min():
        return Estimate(problem="It takes three failures, at two loads or more.")
    x, y = np.log10(loads), np.log10(cycles)
    slope, intercept = np.polyfit(x, y, 1).tolist()
    if slope >= 0:
        return Estimate(problem="The lives do not shorten as the load rises.")
    residual = math.sqrt(np.square(y - intercept - slope * x).sum() / (count - 2))
    sd = residual * (count - 1.74) / (count - 2)
    values = {"slope": -slope, "intercept_log10": intercept, "sd_log10": sd}
    few = [f"It is unreliable with fewer than {_FEW} failures."] if count < _FEW else []
    return Estimate(values | {"scatter_life": 10 ** (BAND * sd)}, warnings=tuple(few))


@dataclass(frozen=True)
class ClassicalCurve:
    """A line and a strength, each from its own specimens. The knee is where they meet."""

    line: Estimate
    strength: Estimate

    @classmethod
    def of(cls, lives: Lives, numbers: Sequence[int]) -> Self:
        """Return the curve of single tests, whatever plan they followed.

        The line is fitted to the failures above every run-out. The staircase is made of the other
        tests, and of those at the lowest load above them.

        Args:
            lives: one for each test, in the order in which they were made.
            numbers: the tests' record numbers, for a note to name them by.
        """
        loads, is_timed = lives.level, lives.failed & ~lives.left
        is_finite = loads > SAME_LOAD * loads[~lives.failed].max(initial=0)
        line = _line_of(lives, is_timed & is_finite)
        if line.problem and not (of_all := _line_of(lives, is_timed)).problem:
            said = "Too few lie above the run-outs, so those among them count too, and bias it."
            line = replace(of_all, warnings=(said, *of_all.warnings))
        if lives.failed.all() or not lives.failed.any():
            return cls(line, Estimate(problem="A staircase takes failures and run-outs."))
        is_stair = loads <= SAME_LOAD * loads[is_finite].min(initial=math.inf)
        named = np.array(numbers)[is_stair].tolist()
        return cls(line, hueck(loads[is_stair], lives.failed[is_stair], named))

    @property
    def knee_cycles(self) -> float | None:
        if self.line.problem or self.strength.problem:
            return None
        line, strength = self.line.values, self.strength.values["mean"]
        return 10 ** min(line["intercept_log10"] - line["slope"] * math.log10(strength), 300)

    @property
    def scatter_strength(self) -> float | None:
        return None if self.strength.problem else 10 ** (BAND * self.strength.values["sd_log10"])

    def load(self, life: float, probability: float) -> float | None:
        """Return the load at which this share fails within the life, if both parts have a value."""
        strength, line = self.strength.level(probability), self.line.values
        if strength is None or self.line.problem:
            return None
        reach = line["intercept_log10"] + NormalDist().inv_cdf(probability) * line["sd_log10"]
        return max(10 ** min((reach - math.log10(life)) / line["slope"], 300), strength)


def _line_of(lives: Lives, rows: Mask) -> Estimate:
    found = pearl_string(lives.level[rows], lives.upper[rows])
    note = f"From {counted(int(rows.sum()), 'failure')}."
    return found if found.problem else replace(found, notes=(note,))
