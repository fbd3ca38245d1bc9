"""What is decided before the first test."""

import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from planner import units
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL, Beam, Bench, Profile
from planner.validation import Checked, validated
from posteriors.errors import InputError
from posteriors.threshold.prior import Prior
from priors.stated import LearnedPrior, stated_prior

MOST_PULSES = 10**15


class Domain(NamedTuple):
    level_name: str
    unit: str
    site: str
    spread: tuple[float, float]
    models: tuple[str, ...]


DOMAINS = {
    "laser": Domain(
        "fluence", "J/cm²", "site", (0.03, 0.7), ("lognormal", "weibull", "gumbel", "degenerate")
    ),
    "fatigue": Domain("stress", "MPa", "specimen", (0.01, 0.2), ("lognormal", "weibull", "gumbel")),
}
LIFE_MODELS = ("lognormal", "weibull", "frechet", "burr", "degenerate")


def clean_text(text: str) -> str:
    """Text as it will come back from a file: trimmed, with plain line ends."""
    text = re.sub(r"\r\n?", "\n", text).strip()
    if found := re.search("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]", text):
        raise InputError(f"Text cannot hold the character {found[0]!a}. Remove it.")
    return text


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] <= pair[0] * 1.0001:
        raise InputError(f"give the lower bound, then a higher one, not {pair[0]:g} {pair[1]:g}.")
    return pair


def _positive(value: float) -> float:
    if not LEAST_LEVEL <= value <= GREATEST_LEVEL:
        raise InputError(f"must be a positive number, from 1e-12 to 1e15, not {value:g}.")
    return value


def _listed(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _fraction(value: Any) -> Any:
    is_percent = isinstance(value, str) and value.rstrip().endswith("%")
    return float(value.rstrip(" %")) / 100 if is_percent else value


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


Positive = Annotated[float, AfterValidator(_positive)]
Range = Annotated[tuple[Positive, Positive], AfterValidator(_ascending)]
Probability = Annotated[float, Field(ge=1e-6, le=1 - 1e-6), BeforeValidator(_fraction)]
Pulses = Annotated[int, Field(ge=1, le=MOST_PULSES)]
Text = Annotated[str, Field(max_length=2000), AfterValidator(clean_text), BeforeValidator(_as_text)]
Texts = Annotated[dict[Text, Text], Field(max_length=200)]


def _default_models(given: dict[str, Any]) -> tuple[str, ...]:
    return LIFE_MODELS if given["max_pulses"] else DOMAINS[given["domain"]].models


class Settings(Checked):
    """The arguments of ``Campaign``. Defaults are filled in here, and stored with the rest."""

    limits: Range = Field(description="The lowest and highest level that the bench can apply.")
    domain: Literal["laser", "fatigue"] = "laser"
    unit: Annotated[str, Field(max_length=40), AfterValidator(clean_text)] | None = None
    resolution: Positive | None = Field(None, description="Levels are multiples of this.")
    levels: Annotated[tuple[Positive, ...], BeforeValidator(_listed)] = Field(
        (), max_length=10_000, description="The only levels that can be set."
    )
    beam_diameter: Positive | None = Field(None, description="In µm; at 1/e² if Gaussian.")
    beam_profile: Profile = "gaussian"

    max_pulses: Pulses | None = Field(None, description="The longest exposure. Makes it S-on-1.")
    use_level: Positive | None = Field(None, description="S-on-1: seek the life at this level.")
    required_life: Positive | None = Field(None, description="S-on-1: seek the level for this.")
    repetition_rate: Positive = Field(100, description="S-on-1: pulses per second.")
    site_cost: Positive = Field(10, description="S-on-1: seconds that a site costs in itself.")
    checks: Annotated[tuple[Pulses, ...], BeforeValidator(_listed)] = Field(
        (), max_length=100, description="S-on-1: damage is seen only at these pulse counts."
    )
    exponent: Range = Field((3, 60), description="S-on-1: 95 % range of g in life ~ level^-g.")

    expect: Range = Field(
        default_factory=lambda given: given.get("limits"),
        description="Where the 50 % level lies, with 95 % certainty. Default: the limits.",
    )
    spread: Range = Field(
        default_factory=lambda given: DOMAINS[given["domain"]].spread,
        description="The same for the relative scatter from site to site.",
    )
    models: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        default_factory=_default_models, min_length=1, max_length=20
    )
    prior: LearnedPrior | None = None
    sample: Texts = Field({}, description="What is tested, in the terms of a lab's history.")
    details: Texts = Field({}, description="Anything else for the report.")

    target: Probability | None = Field(None, description="Seek the level with this probability.")
    strategy: str = "maxmin"
    options: dict[str, float | str] = Field({}, description="The strategy's own settings.")
    budget: int | None = Field(None, ge=1, le=10**9, description="Stop after this many tests.")
    precision: Annotated[float, Field(ge=1e-6, lt=1), BeforeValidator(_fraction)] | None = Field(
        None, description="Stop when the interval's half-width is this share of the estimate."
    )

    @classmethod
    def of(cls, **given: Any) -> Self:
        """From a user's arguments. ``prior`` may be a trained model, or the path of one."""
        prior = given.get("prior")
        if isinstance(prior, str | Path):
            from planner.learning import load_prior

            prior = load_prior(prior)
        settings = validated(cls, given | {"prior": None})
        if prior is None:
            return settings
        if hasattr(prior, "prior_for"):
            prior = prior.prior_for(settings.sample)
        settings = validated(cls, given | {"prior": prior})
        return settings._with_prior_in(settings.unit or settings.terms.unit)

    @model_validator(mode="before")
    @classmethod
    def _none_means_default(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        given = {key: value for key, value in given.items() if value is not None}
        if isinstance(given.get("unit"), str):
            given["unit"] = units.spelled(given["unit"]) or None
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.limits
        if self.levels and self.resolution:
            raise InputError("Give a resolution or a list of levels, not both.")
        if not all(low <= level <= high for level in self.levels):
            raise InputError(f"Every one of the levels must lie within {low:g} to {high:g}.")
        if self.bench.reach[0] >= self.bench.reach[1]:
            raise InputError("The resolution or the levels leave fewer than two levels to test.")
        if not (self.spread[0] >= 1e-5 and self.spread[1] <= 10):
            raise InputError("spread is relative: 0.03 0.7 means 3 % to 70 %. Keep it 1e-5 to 10.")
        if len(set(self.models)) < len(self.models):
            raise InputError("models names one twice, which would double its weight.")
        if self.beam and not units.convertible(self.unit or self.terms.unit, "J/cm²"):
            raise InputError("A beam diameter needs levels that are fluences, such as J/cm².")
        self._check_s_on_1()
        return self

    def _check_s_on_1(self) -> None:
        goals = bool(self.use_level) + bool(self.required_life)
        if (goals or self.checks or self.max_pulses) and not (goals == 1 and self.max_pulses):
            raise InputError(
                "An S-on-1 campaign needs the longest exposure (--max-pulses) and one goal: "
                "--use-level or --required-life."
            )
        if self.max_pulses and self.max_pulses < max(10, *self.checks, 0):
            raise InputError("max_pulses must be 10 or more, and no check may come after it.")
        if self.max_pulses and self.prior:
            raise InputError("An S-on-1 campaign takes no learned prior. State --expect instead.")
        if not (self.exponent[0] >= 0.5 and self.exponent[1] <= 1000):
            raise InputError("exponent must lie within 0.5 to 1000.")

    def _with_prior_in(self, unit: str) -> Self:
        prior = self.prior
        assert prior is not None
        if prior.unit is None:
            doubt = f"The history states no unit, so its levels were taken to be in {unit}."
            change: dict[str, Any] = {"warnings": (*prior.warnings, doubt)}
        elif units.convertible(prior.unit, unit):
            change = {"median": units.convert(prior.median, prior.unit, unit)}
        else:
            raise InputError(
                f"The prior is in {prior.unit}, which cannot be converted to the campaign's "
                f"{unit}. Check --domain and --unit."
            )
        prior = prior.model_copy(update=change | {"unit": unit})
        low, high = self.expect
        if not low <= prior.median <= high:
            doubt = (
                f"The history predicts {prior.median:.4g} {unit}, outside the expected {low:.4g} "
                f"to {high:.4g}. Check the sample, --unit, --limits and --expect."
            )
            prior = prior.model_copy(update={"warnings": (*prior.warnings, doubt)})
        return self.model_copy(update={"prior": prior, "unit": unit})

    @property
    def terms(self) -> Domain:
        return DOMAINS[self.domain]

    @cached_property
    def bench(self) -> Bench:
        return Bench(self.limits, self.resolution, self.levels)

    @property
    def beam(self) -> Beam | None:
        return Beam(self.beam_diameter, self.beam_profile) if self.beam_diameter else None

    @property
    def belief(self) -> Prior:
        return stated_prior(self.expect, self.spread, self.prior)

    @property
    def sought(self) -> float:
        """The failure probability whose level the headline gives, and ``precision`` refers to."""
        return self.target or (0.01 if self.max_pulses else 0.5)
