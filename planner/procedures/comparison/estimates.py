"""The numbers of a comparison: the ratio of one level or life between samples.

The samples were tested independently, so the posterior of ln ratio is that of the difference of
two independent quantities.
"""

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
"""The family-wise error rate: how often equal samples may be called different."""

POWER = 0.8
"""The probability that the proposed further tests show a difference as large as estimated."""

_HOPELESS = 100  # It is not practical to test this many times the sites that were tested so far.


@dataclass(frozen=True)
class Ratio:
    """One sample against the first.

    Attributes:
        a: the name of the first sample.
        b: the name of the other.
        ratio: the level or life of ``b`` divided by that of ``a``.
        probability_higher: the probability that the ratio is above 1.
        differs: whether that probability is near enough to 0 or 1 to call the samples different.
        more_sites: about how many more tests, of both together, would show a difference if the
            ratio is as estimated. It is 0 if they differ, and None if no practical number would.
        with_calibration: the ratio if the two calibrations have independent errors. It is None
            unless a sample states the uncertainty of its calibration.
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
        samples: each sample's own result, by its name.
        aim: the level or life that is compared.
        conditions: by sample, what a file's other columns say of its test.
    """

    samples: Mapping[str, Seeking]
    aim: Aim
    conditions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @cached_property
    def setups(self) -> dict[str, Setup]:
        """How each sample was tested, including the ``conditions``."""
        setups = {}
        for name, sample in self.samples.items():
            conditions = {**sample.setup.conditions, **self.conditions.get(name, {})}
            setups[name] = replace(sample.setup, conditions=conditions)
        return setups

    @property
    def use_beam(self) -> float | None:
        """The beam diameter in µm to which the results are scaled, if all have the same one."""
        beams = {setup.use_beam for setup in self.setups.values()}
        return beams.pop() if len(beams) == 1 else None

    @property
    def time_unit(self) -> str:
        """The unit of time. Samples that state one agree on it, and ``max`` skips the empty."""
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
        """By sample, the posterior of the level or life that is compared."""
        return {name: self.answer(name, self.aim.probability) for name in self.samples}

    def answer(self, name: str, probability: float) -> Sought:
        """Return the posterior of one sample's level or life, at any share failed.

        Args:
            name: a key of ``samples``.
            probability: the share failed, between 0 and 1.
        """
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
        """Samples differ if the ratio lies on one side of 1 with less than this probability.

        The error rate is divided between the two sides, and among the pairs (Bonferroni).
        """
        return FALSE_ALARMS / 2 / (len(self.samples) - 1)

    def _ratio(self, a: str, b: str) -> Ratio:
        log_ratio = self.sought[b].draws.minus(self.sought[a].draws)
        # A draw of exactly zero counts half for each side.
        higher = float(log_ratio.weights @ (np.sign(log_ratio.values) + 1) / 2)
        differs, calibrated = not self.tail <= higher <= 1 - self.tail, None
        growth = 1.0 if differs else _growth_to_settle(log_ratio, self.tail)
        tests = self.samples[a].tests + self.samples[b].tests
        more = math.ceil(tests * (growth - 1)) if growth < _HOPELESS else None
        if self.setups[a].calibration or self.setups[b].calibration:
            first, second = (self.sought[n].calibrated(self.setups[n].calibration) for n in (a, b))
            calibrated = second.draws.minus(first.draws).central(np.exp)
        return Ratio(a, b, log_ratio.central(np.exp), min(higher, 1.0), differs, more, calibrated)


def common_aim(samples: Mapping[str, Seeking], target: float | None) -> Aim:
    """Return the level or life by which to compare the samples, or refuse unlike samples.

    It is what the first sample with a required life seeks, or else what the first sample seeks.

    Args:
        target: the share failed. By default it is the first target that a user chose for one of
            the samples, or else the first sample's own.
    """
    setups, aims = [s.setup for s in samples.values()], [s.aim for s in samples.values()]
    if untested := [name for name, sample in samples.items() if not sample.tests]:
        raise InputError(f"{untested[0]} has no tests yet, so there is nothing to compare.")
    kinds = ["a life" if aim.seeks_life else "a level" for aim in aims]
    _refuse_unlike(samples, "what they seek", kinds)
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


def _growth_to_settle(log_ratio: Draws, tail: float) -> float:
    """Return the factor f by which the tests must grow, for the samples to be called different.

    This is a power calculation in the normal approximation. It takes the ratio to be as estimated,
    and the variance to fall as one over the number of tests. If ln ratio has the standard deviation
    s, it will have s / sqrt(f), and the new tests move its estimate with a standard deviation of
    s sqrt(f - 1) / f. The interval must then leave out 0 with the probability ``POWER``.
    """
    low, middle, high = log_ratio.quantiles([tail, 0.5, 1 - tail]).tolist()
    z = float(ndtri(1 - tail))
    sd = (middle - low if middle > 0 else high - middle) / z

    def margin(growth: float) -> float:
        moves = float(ndtri(POWER)) * math.sqrt(growth - 1) / growth
        return abs(middle) - sd * (z / math.sqrt(growth) + moves)

    if margin(_HOPELESS) <= 0:
        return math.inf
    return brentq(margin, 1.01, _HOPELESS) if margin(1.01) < 0 else 1.01


def _refuse_unlike(samples: Mapping[str, Seeking], what: str, values: Sequence[str | None]) -> None:
    """Raise an ``InputError`` if the samples differ in ``what``. None stands for not known."""
    known = {name: value for name, value in zip(samples, values, strict=True) if value}
    if len(set(known.values())) > 1:
        each = "; ".join(f"{name}: {value}" for name, value in known.items())
        hint = " If they convert, fit both with the same `unit`." if what == "unit" else ""
        raise InputError(f"These differ in {what} ({each}), so they cannot be compared.{hint}")
