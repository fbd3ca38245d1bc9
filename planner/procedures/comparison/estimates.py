"""The numbers of a comparison: the ratio of one level or life between samples.

The samples were tested independently, so the posterior of ln ratio is that of the difference of
two independent quantities. Verdicts are reached under one wide prior, which favours no sample.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from planner.formatting import number
from planner.procedures.comparison.brackets import Bracket
from planner.procedures.comparison.samples import Compared, in_common_units, kind_of_load
from planner.procedures.comparison.shared_prior import have_one_prior, under_a_wide_prior
from planner.procedures.shared.sought import Aim, Seeking, Setup, Sought
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.samplers.draws import Draws

FALSE_ALARMS = 0.05
"""The family-wise error rate: how often equal samples may be called different."""

POWER = 0.8
"""The probability that the proposed further tests show a difference as large as estimated."""

_HOPELESS = 100  # It is not practical to test this many times the sites that were tested so far.
_NARROWED = 0.5  # A prior that narrows the ratio's interval to this part of it carries the result.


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
        is_bound: the tests of a sample only bound its level or life. The ratio then has NaN for
            its estimate, and its ends may be 0 and infinite. ``probability_higher`` is NaN unless
            they differ, and is then the value nearest to a half that the bounds allow.
    """

    a: str
    b: str
    ratio: Interval
    probability_higher: float
    differs: bool
    more_sites: int | None
    with_calibration: Interval | None
    is_bound: bool = False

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
            setups[name] = replace(
                sample.setup, conditions=conditions, quantity=kind_of_load(sample.setup)
            )
        return setups

    @property
    def use_beam(self) -> float | None:
        """The beam diameter in µm to which the results are scaled, if all have the same one."""
        beams = {setup.use_beam for setup in self.setups.values()}
        return beams.pop() if len(beams) == 1 else None

    @cached_property
    def converted(self) -> dict[str, Compared]:
        """The samples in the common units, each under its own prior."""
        return in_common_units(self.samples)

    @property
    def _common(self) -> Setup:
        return next(iter(self.converted.values())).common

    @property
    def time_unit(self) -> str:
        """The unit of time of the first sample that has one."""
        return self._common.time_unit

    @property
    def level_unit(self) -> str:
        return self._common.level_unit

    @property
    def sought_unit(self) -> str:
        return self.time_unit if self.aim.seeks_life else self.level_unit

    @property
    def sought_name(self) -> str:
        """What is compared, such as ``10 % level``."""
        name = self.aim.named(self.level_unit, self.time_unit)
        return f"{name} for a {number(self.use_beam, 6)} µm beam" if self.use_beam else name

    @cached_property
    def sought(self) -> dict[str, Sought | Bracket]:
        """By sample, the posterior of the level or life that is compared, or its bounds."""
        return {name: self.answer(name, self.aim.probability) for name in self.samples}

    def answer(self, name: str, probability: float) -> Sought | Bracket:
        """Return the posterior of one sample's level or life, or its bounds, at any share failed.

        Args:
            name: a key of ``samples``.
            probability: the share failed, between 0 and 1.
        """
        sample = (self._wide if self.has_wide_prior else self.converted)[name]
        return sample.answer(self.aim._replace(probability=probability), bool(self.use_beam))

    @property
    def pairs(self) -> list[Ratio]:
        """Every sample after the first, against the first."""
        return self._wide_pairs if self.has_wide_prior else self._own_pairs

    @cached_property
    def has_wide_prior(self) -> bool:
        """Whether the numbers are those under the wide prior, as the verdicts always are.

        They are the samples' own only if those have one prior, which makes little difference.
        """
        both = zip(self._own_pairs, self._wide_pairs, strict=True)
        return not (have_one_prior(self.converted) and all(_agree(*each) for each in both))

    @property
    def unearned(self) -> list[Ratio]:
        """The pairs that the samples' own priors would call different, and their tests do not."""
        both = zip(self._own_pairs, self._wide_pairs, strict=True)
        return [own for own, wide in both if _verdict(own) not in (0, _verdict(wide))]

    @cached_property
    def _wide(self) -> dict[str, Compared]:
        return under_a_wide_prior(self.converted)

    @cached_property
    def _own_pairs(self) -> list[Ratio]:
        return self._pairs(self.converted)

    @cached_property
    def _wide_pairs(self) -> list[Ratio]:
        return self._pairs(self._wide)

    @property
    def ratio(self) -> Interval:
        """The second sample's level or life over the first one's."""
        return self.pairs[0].ratio

    @property
    def probability_higher(self) -> float:
        """The probability that the second sample's is the higher."""
        return self.pairs[0].probability_higher

    @property
    def ramped(self) -> list[str]:
        """The names of the samples that were tested by ramps."""
        return [name for name, each in self.setups.items() if each.has_ramps]

    def gain(self, pair: Ratio) -> Interval | None:
        """Return the R-on-1 level over the 1-on-1 level, if the pair has one of each."""
        ramped = [name in self.ramped for name in (pair.a, pair.b)]
        if ramped[0] == ramped[1] or self.aim.life:  # with a life, the other had many pulses
            return None
        if ramped[1]:
            return pair.ratio
        ends = pair.ratio.estimate, pair.ratio.upper, pair.ratio.lower
        return Interval(*(1 / end if end else math.inf for end in ends))

    @property
    def conditioning(self) -> Interval | None:
        """The gain by conditioning: R-on-1 over 1-on-1, whichever of the first two is which."""
        return self.gain(self.pairs[0])

    @property
    def tail(self) -> float:
        """Samples differ if the ratio lies on one side of 1 with less than this probability.

        The error rate is divided between the two sides, and among the pairs (Bonferroni).
        """
        return FALSE_ALARMS / 2 / (len(self.samples) - 1)

    def _pairs(self, samples: Mapping[str, Compared]) -> list[Ratio]:
        (a, first), *others = samples.items()
        return [self._ratio(a, b, first, other) for b, other in others]

    def _ratio(self, a: str, b: str, *samples: Compared) -> Ratio:
        asked, calibrated = (self.aim, bool(self.use_beam)), None
        found = _log_ratio(*(sample.answer(*asked) for sample in samples))
        if self.setups[a].calibration or self.setups[b].calibration:
            blurred = _log_ratio(*(sample.calibrated(*asked) for sample in samples))
            calibrated = blurred.central(np.exp) if isinstance(blurred, Draws) else blurred.interval
        if isinstance(found, Bracket):
            sure = max(found.above_one, found.below_one)
            if sure < 1 - self.tail:
                return Ratio(a, b, found.interval, math.nan, False, None, calibrated, is_bound=True)
            higher = sure if found.above_one == sure else 1 - sure
            return Ratio(a, b, found.interval, higher, True, 0, calibrated, is_bound=True)
        # A draw of exactly zero counts half for each side.
        higher = float(found.weights @ (np.sign(found.values) + 1) / 2)
        differs = not self.tail <= higher <= 1 - self.tail
        growth = 1.0 if differs else _growth_to_settle(found, self.tail)
        tests = self.samples[a].tests + self.samples[b].tests
        more = math.ceil(tests * (growth - 1)) if growth < _HOPELESS else None
        return Ratio(a, b, found.central(np.exp), min(higher, 1.0), differs, more, calibrated)


def _log_ratio(first: Sought | Bracket, second: Sought | Bracket) -> Draws | Bracket:
    if isinstance(first, Sought) and isinstance(second, Sought):
        return second.draws.minus(first.draws)
    return Bracket.of(second).over(Bracket.of(first))


def _verdict(pair: Ratio) -> int:
    """Return 1 if the second sample is called the higher, -1 if the first is, and else 0."""
    return (1 if pair.probability_higher > 0.5 else -1) if pair.differs else 0


def _agree(own: Ratio, wide: Ratio) -> bool:
    """Return whether two priors give the same verdict, and much the same ratio."""
    if (_verdict(own), own.is_bound) != (_verdict(wide), wide.is_bound):
        return False
    if own.is_bound or own.ratio == wide.ratio:
        return (own.ratio.lower, own.ratio.upper) == (wide.ratio.lower, wide.ratio.upper)
    with np.errstate(divide="ignore"):
        narrow, broad = (
            np.ptp(np.log([each.ratio.lower, each.ratio.upper])) for each in (own, wide)
        )
    return own.ratio.covers(wide.ratio.estimate) and bool(narrow >= _NARROWED * broad)


def common_aim(samples: Mapping[str, Seeking], target: float | None) -> Aim:
    """Return the level or life by which to compare the samples, or refuse unlike samples.

    It is what the first sample with a required life seeks, or else what the first sample seeks.
    S-N curves are compared at the shortest of their run-out limits, which all of them reach.

    Args:
        target: the share failed. By default it is the first target that a user chose for one of
            the samples, or else the first sample's own.
    """
    if untested := [name for name, sample in samples.items() if not sample.tests]:
        raise InputError(f"{untested[0]} has no tests yet, so there is nothing to compare.")
    each = list(in_common_units(samples).values())
    each.sort(key=lambda sample: sample.result.unfitted is not None)  # A bound answers any aim.
    chosen = [sample.aim.probability for sample in each if sample.result.setup.states_target]
    aim = next((sample.aim for sample in each if sample.aim.life), each[0].aim)
    if limits := [s.aim.life for s in each if s.aim.life and not s.result.extrapolates]:
        aim = aim._replace(life=min(limits))
    return aim._replace(probability=target or [*chosen, each[0].aim.probability][0])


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
