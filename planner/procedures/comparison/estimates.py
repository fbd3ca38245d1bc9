"""The numbers of a comparison. The tests are independent, so their posteriors are too."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from planner.formatting import number
from planner.procedures.shared.sought import Aim, Seeking, Setup, Sought
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.samplers.draws import Draws

FALSE_ALARMS = 0.05
"""The share of comparisons of equal samples that may call some of them different."""

POWER = 0.8
"""The probability with which the further sites are to settle it."""

_HOPELESS = 100  # times the tests so far


@dataclass(frozen=True)
class Ratio:
    """One sample against the first.

    Attributes:
        ratio: its level or life over the first one's.
        probability_higher: that the ratio is above 1.
        differs: that probability is clear enough to call them different.
        more_sites: about how many more would settle it, of both together, if the ratio is as
            estimated. 0 if it is settled, and None if no practical number would.
        with_calibration: the ratio if their calibrations err independently, where any is stated.
    """

    a: str
    b: str
    ratio: Interval
    probability_higher: float
    differs: bool
    more_sites: int | None
    with_calibration: Interval | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, eq=False)
class ComparisonEstimates:
    """The same level or life of several samples, and each one's ratio to the first.

    Attributes:
        conditions: by sample, what a file's other columns say of its test.
    """

    samples: Mapping[str, Seeking]
    aim: Aim
    conditions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @cached_property
    def setups(self) -> dict[str, Setup]:
        return {
            name: replace(
                each.setup, conditions={**each.setup.conditions, **self.conditions.get(name, {})}
            )
            for name, each in self.samples.items()
        }

    @property
    def use_beam(self) -> float | None:
        """The beam to which all results are carried, if they all have the same one."""
        beams = {setup.use_beam for setup in self.setups.values()}
        return beams.pop() if len(beams) == 1 else None

    @property
    def time_unit(self) -> str:
        return max(setup.time_unit for setup in self.setups.values())

    @property
    def level_unit(self) -> str:
        return next(iter(self.setups.values())).level_unit

    @property
    def sought_unit(self) -> str:
        return self.time_unit if self.aim.seeks_life else self.level_unit

    @property
    def sought_name(self) -> str:
        """What is compared, such as ``10 % level``."""
        name = self.aim.named(self.level_unit, self.time_unit)
        return f"{name} for a {number(self.use_beam, 6)} µm beam" if self.use_beam else name

    @cached_property
    def sought(self) -> dict[str, Sought]:
        """Each sample's answer to the aim."""
        return {name: self.answer(name, self.aim.probability) for name in self.samples}

    def answer(self, name: str, probability: float) -> Sought:
        """Return one sample's level or life at any share failed."""
        aim = self.aim._replace(probability=probability)
        return self.samples[name].sought_for(aim, for_use_beam=bool(self.use_beam))

    @cached_property
    def pairs(self) -> list[Ratio]:
        """Every sample after the first, against the first."""
        first, *others = self.samples
        return [self._ratio(first, other) for other in others]

    @property
    def ratio(self) -> Interval:
        """The second sample's level or life over the first one's."""
        return self.pairs[0].ratio

    @property
    def probability_higher(self) -> float:
        """The probability that the second sample's is the higher."""
        return self.pairs[0].probability_higher

    @property
    def tail(self) -> float:
        """How improbable one side must be. Several pairs share the false alarms (Bonferroni)."""
        return FALSE_ALARMS / 2 / (len(self.samples) - 1)

    def _ratio(self, a: str, b: str) -> Ratio:
        apart = self.sought[b].draws.minus(self.sought[a].draws)
        higher = float(apart.weights @ (np.sign(apart.values) + 1) / 2)
        differs, calibrated = not self.tail <= higher <= 1 - self.tail, None
        growth = 1.0 if differs else _growth_to_settle(apart, self.tail)
        tests = self.samples[a].tests + self.samples[b].tests
        more = math.ceil(tests * (growth - 1)) if growth < _HOPELESS else None
        if self.setups[a].calibration or self.setups[b].calibration:
            first, second = (self.sought[n].calibrated(self.setups[n].calibration) for n in (a, b))
            calibrated = second.draws.minus(first.draws).central(np.exp)
        return Ratio(a, b, apart.central(np.exp), min(higher, 1.0), differs, more, calibrated)


def common_aim(samples: Mapping[str, Seeking], target: float | None) -> Aim:
    """Return the question to ask of them all, or refuse samples that cannot be compared.

    It is the first one's, at the target: the one given, or else the first that was chosen.
    """
    setups, aims = [s.setup for s in samples.values()], [s.aim for s in samples.values()]
    if untested := [name for name, sample in samples.items() if not sample.tests]:
        raise InputError(f"{untested[0]} has no tests yet, so there is nothing to compare.")
    _refuse_unlike(
        samples, "what they seek", ["a life" if a.seeks_life else "a level" for a in aims]
    )
    _refuse_unlike(samples, "unit", [setup.level_unit or "no unit" for setup in setups])
    _refuse_unlike(samples, "kind of load", [setup.quantity for setup in setups])
    times = [
        (setup.time_unit or "no unit") if aim.seeks_life or aim.life else None
        for setup, aim in zip(setups, aims, strict=True)
    ]
    _refuse_unlike(samples, "unit of time", times)
    chosen = [a.probability for a, setup in zip(aims, setups, strict=True) if setup.states_target]
    aim = next((aim for aim in aims if aim.life), aims[0])
    return aim._replace(probability=target or [*chosen, aims[0].probability][0])


def _growth_to_settle(apart: Draws, tail: float) -> float:
    """Return by which factor the tests must grow, for an interval that likely leaves out 0.

    The variance is taken to fall as one over their number, and the truth to be as estimated. The
    new tests then move the estimate with an sd of s sqrt(f - 1) / f, where s is today's.
    """
    low, middle, high = apart.quantiles([tail, 0.5, 1 - tail]).tolist()
    z = float(ndtri(1 - tail))
    sd = (middle - low if middle > 0 else high - middle) / z

    def margin(growth: float) -> float:
        moves = float(ndtri(POWER)) * math.sqrt(growth - 1) / growth
        return abs(middle) - sd * (z / math.sqrt(growth) + moves)

    if margin(_HOPELESS) <= 0:
        return math.inf
    return brentq(margin, 1.01, _HOPELESS) if margin(1.01) < 0 else 1.01


def _refuse_unlike(samples: Mapping[str, Seeking], what: str, values: Sequence[str | None]) -> None:
    known = {name: value for name, value in zip(samples, values, strict=True) if value}
    if len(set(known.values())) > 1:
        each = "; ".join(f"{name}: {value}" for name, value in known.items())
        hint = " If they convert, fit both with the same `unit`." if what == "unit" else ""
        raise InputError(f"These differ in {what} ({each}), so they cannot be compared.{hint}")
