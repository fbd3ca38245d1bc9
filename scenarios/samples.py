"""Virtual samples as a scenario states them. Each run draws one true curve from its sample."""

import math
from abc import abstractmethod
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SerializeAsAny

from posteriors.errors import InputError, unknown
from posteriors.families import FAMILIES, Curve, families_named
from posteriors.interval import Z95
from posteriors.threshold.weak_sites import RANGES
from scenarios.curves import (
    ArenbergCurve,
    CompetingCurves,
    DirtyCurve,
    FamilyCurve,
    KneeCurve,
    MixedCurve,
    ScaledCurve,
    Truth,
)
from scenarios.defects import DefectSample


def _as_range(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) == 2:
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value, value
    raise InputError(f"must be a number, or a range such as [4, 25], not {value!r}.")


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if not 1e-12 <= pair[0] <= pair[1] <= 1e15:
        raise InputError(
            "must be positive, from 1e-12 to 1e15, and a range has its lower end first."
        )
    return pair


def _relative(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] > 5:
        raise InputError("is relative: 0.15 means 15 %. Keep it to 5 or less.")
    return pair


def _known(names: tuple[str, ...]) -> tuple[str, ...]:
    families_named(names)
    return names


Drawn = Annotated[tuple[float, float], BeforeValidator(_as_range), AfterValidator(_ordered)]
"""A number, or the central 95 % range of a lognormal from which each run draws one."""

Families = Annotated[
    tuple[str, ...],
    Field(min_length=1),
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    AfterValidator(_known),
]


class _Stated(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Sample(_Stated):
    """The base of every kind of virtual sample.

    Attributes:
        noise: the sd of ln(level applied / level recorded), drawn anew for each site.
        runs: in place of the scenario's own number.
    """

    noise: float = Field(default=0, ge=0, le=1)
    runs: int | None = Field(default=None, ge=1, le=10**6)

    @property
    def tires(self) -> bool:
        """Whether more pulses do more damage, so that it can stand in an S-on-1 test."""
        return False

    @abstractmethod
    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        """Return the truth of one run, in which ``pulses`` is the longest exposure."""


class Population(_Stated):
    """Sites that follow one family. The runs take several families in turn."""

    family: Families = ("lognormal",)
    median: Drawn
    spread: Annotated[Drawn, AfterValidator(_relative)]

    def curve(self, run: int, rng: np.random.Generator) -> FamilyCurve:
        """Draw the true curve of one run."""
        family = FAMILIES[self.family[run % len(self.family)]]
        return FamilyCurve(family, Curve(_drawn(self.median, rng), _drawn(self.spread, rng)))


class Mode(Population):
    """One way to fail.

    With an ``exponent`` g, life goes as level^-g and the median is at the longest exposure.
    """

    exponent: Drawn | None = None

    def tiring_curve(self, run: int, pulses: int, rng: np.random.Generator) -> FamilyCurve:
        """Draw the true curve of one run, in which ``pulses`` is the longest exposure."""
        drawn = self.curve(run, rng)
        if self.exponent is None:
            return drawn
        return FamilyCurve(drawn.family, drawn.curve, _drawn(self.exponent, rng), pulses)


class FamilySample(Sample, Mode):
    """A sample whose sites all follow one family."""

    @property
    def tires(self) -> bool:
        return self.exponent is not None

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        return self.tiring_curve(run, pulses, rng)


class CompetingModes(Sample):
    """A sample with several independent ``modes``, of which the first to strike ends a site."""

    modes: tuple[Mode, ...] = Field(min_length=2, max_length=20)

    @property
    def tires(self) -> bool:
        return any(mode.exponent for mode in self.modes)

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        return CompetingCurves(tuple(mode.tiring_curve(run, pulses, rng) for mode in self.modes))


class Arenberg(Sample):
    """A sample with the curve of Arenberg and Thomas (2014). The defaults are the paper's."""

    k: float = Field(default=5, ge=1, le=1e9)
    mu: float = Field(default=30, gt=0)
    sigma: float = Field(default=7, gt=0)

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        return ArenbergCurve(self.k, self.mu, self.sigma)


class Mixture(Sample):
    """A sample with two populations of sites, of which ``share`` belong to the weak one."""

    share: float = Field(gt=0, lt=1)
    weak: Population
    strong: Population

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        return MixedCurve(self.share, self.weak.curve(run, rng), self.strong.curve(run, rng))


class MaybeWeak(Sample, Population):
    """A sample that has weak sites in a share ``weak_sites`` of the runs, as the prior has them."""

    weak_sites: float = Field(ge=0, le=1)

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        strong = self.curve(run, rng)
        if rng.random() >= self.weak_sites:
            return strong
        share, ratio, spread = (_drawn(RANGES[name], rng) for name in ("share", "ratio", "spread"))
        weak = Curve(min(ratio, 1) * strong.curve.median, spread)
        return MixedCurve(min(share, 0.9), FamilyCurve(FAMILIES["lognormal"], weak), strong)


class Defects(Sample, DefectSample, Truth):
    """A sample with scattered defects, as in ``DefectSample``, which is the same in every run."""

    @property
    def tires(self) -> bool:
        return True

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        return self


class SNSample(Sample):
    """A fatigue material with a knee. The keys are those of ``KneeCurve``."""

    strength: Drawn
    spread: Annotated[Drawn, AfterValidator(_relative)]
    knee: Drawn
    slope: Drawn
    sigma: Drawn
    correlation: float = Field(default=0, ge=-0.99, le=0.99)
    slope_after: float | None = Field(default=None, ge=1)

    @property
    def tires(self) -> bool:
        return True

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        ranges = self.strength, self.spread, self.knee, self.slope, self.sigma
        strength, spread, knee, slope, sigma = (_drawn(bounds, rng) for bounds in ranges)
        after = max(self.slope_after or math.inf, slope)
        return KneeCurve(strength, spread, knee, slope, sigma, self.correlation, after)


def _sample_in(table: Any) -> Any:
    """Return the sample that a table states, with its ``kind``."""
    if not isinstance(table, dict):
        return table
    keys = dict(table)
    kind = str(keys.pop("kind", "family"))
    if kind not in KINDS:
        raise InputError(unknown("kind", kind, KINDS))
    return KINDS[kind].model_validate(keys)


_Nested = Annotated[SerializeAsAny[Sample], BeforeValidator(_sample_in)]


class LineSample(Sample):
    """A batch of a product line. A line is one draw ``of`` a sample, at levels that vary.

    Attributes:
        batches: how many came before the one that is tested, each with so many ``sites``.
        between: the standard deviation of the ln level from batch to batch.
        drift: the change in the line's ln level from one batch to the next.
        level: the factor on the level of the batch that is tested. Without one it is a usual batch.
        dirt: the share of that batch's sites that withstand only half as much.
        runs_of_a_line: this many runs in a row are batches of one line, and share its history.
        seed: for the lines. By default it is the study's.
    """

    of: _Nested
    batches: int = Field(default=10, ge=1, le=200)
    sites: int = Field(default=30, ge=2, le=1000)
    between: float = Field(default=0.1, ge=0, le=1)
    drift: float = Field(default=0, ge=-0.5, le=0.5)
    level: float | None = Field(default=None, ge=0.01, le=100)
    dirt: float = Field(default=0, ge=0, lt=1)
    runs_of_a_line: int = Field(default=16, ge=1)
    seed: int = Field(default=0, ge=0)

    @property
    def tires(self) -> bool:
        return self.of.tires

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        line = self.curve_of(run // self.runs_of_a_line, pulses)
        batch = ScaledCurve(line, self.level or math.exp(self.between * rng.standard_normal()))
        return DirtyCurve(batch, self.dirt, 0.5) if self.dirt else batch

    def history(self, run: int) -> "EarlierBatches":
        """Return the batches that came before that of a run."""
        line = self.model_copy(update={"level": None, "dirt": 0, "runs": None, "runs_of_a_line": 1})
        return EarlierBatches(of=line, line=run // self.runs_of_a_line, noise=self.noise)

    def curve_of(self, line: int, pulses: int) -> Truth:
        """Return the curve of a line, about which its batches scatter."""
        return self.of.draw(line, pulses, np.random.default_rng([line, self.seed]))


class EarlierBatches(Sample):
    """The history of one ``line``, with a run for each of its batches."""

    of: LineSample
    line: int

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        shift = self.of.drift * (run - self.of.batches) + self.of.between * rng.standard_normal()
        return ScaledCurve(self.of.curve_of(self.line, pulses), math.exp(shift))


class AnyOf(Sample):
    """One of several ``samples``, which the runs take in turn."""

    samples: tuple[_Nested, ...] = Field(min_length=1)

    @property
    def tires(self) -> bool:
        return all(sample.tires for sample in self.samples)

    def draw(self, run: int, pulses: int, rng: np.random.Generator) -> Truth:
        return self.samples[run % len(self.samples)].draw(run, pulses, rng)


KINDS: dict[str, type[Sample]] = {
    "family": FamilySample,
    "arenberg": Arenberg,
    "mixture": Mixture,
    "maybe-weak": MaybeWeak,
    "competing": CompetingModes,
    "defects": Defects,
    "sn-curve": SNSample,
    "line": LineSample,
    "any-of": AnyOf,
}
"""The class of each kind of sample, by the name that a scenario gives it."""


def _drawn(bounds: tuple[float, float], rng: np.random.Generator) -> float:
    """Return one draw of the lognormal that has this central 95 % range."""
    low, high = bounds
    return math.sqrt(low * high) * (high / low) ** (rng.standard_normal() / (2 * Z95))
