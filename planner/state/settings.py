"""A campaign's settings, as they are decided before the first test."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from statistics import NormalDist
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from planner import units
from planner.arguments import CONFIDENCE, from_percent, split_list
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL, Beam, Bench, Profile
from planner.state.site_map import sites_on
from planner.state.typed_levels import with_unit_settled
from planner.state.values import (
    AS_COUNT,
    AS_COUNTS,
    Chance,
    Confidence,
    Models,
    Positive,
    Probability,
    Pulses,
    Range,
    Sides,
    Texts,
    Uncertainty,
    clean_text,
)
from planner.validation import Checked, validated
from posteriors.errors import InputError
from posteriors.threshold.prior import Prior
from priors.stated import LearnedPrior, stated_prior

LARGEST_BATCH = 50
FIRST_PULSES = 30
"""By this many pulses, the laser's noise from shot to shot has mostly averaged out."""

PULSE_FIELDS, CYCLE_FIELDS = ("pulses", "intact_at"), ("cycles", "intact_at")
"""The fields that a record has only where pulses, or cycles, are counted."""

INCOMPLETE_S_ON_1 = (
    "An S-on-1 campaign needs the longest exposure (`max_pulses`) and one goal: `use_level` or "
    "`required_life`."
)


class Domain(NamedTuple):
    """The words and the defaults of one field of testing: laser damage or fatigue."""

    level_name: str
    unit: str
    site: str
    spread: tuple[float, float]
    models: tuple[str, ...]
    form: tuple[str, ...]  # the details that a lab's report has


LASER_FORM = (
    "customer", "sample", "wavelength", "pulse length", "rate", "polarisation", "angle", "beam",
    "detection method", "operator",
)  # fmt: skip
_FATIGUE_FORM = (
    "customer", "sample", "material", "load ratio", "frequency", "temperature",
    "failure criterion", "operator",
)  # fmt: skip
DOMAINS = {
    "laser": Domain(
        "fluence",
        "J/cm²",
        "site",
        (0.03, 0.7),
        ("lognormal", "weibull", "gumbel", "degenerate"),
        LASER_FORM,
    ),
    "fatigue": Domain(
        "stress", "MPa", "specimen", (0.01, 0.2), ("lognormal", "weibull", "gumbel"), _FATIGUE_FORM
    ),
}


ANY_LEVEL = (LEAST_LEVEL, GREATEST_LEVEL)
"""The limits of a campaign that needs none, and has stated none."""

FIT_SETTINGS = (
    "domain", "unit", "limits", "beam_diameter", "beam_profile", "details", "expect", "spread",
    "models", "weak_sites", "prior", "sample", "target", "confidence", "calibration", "use_beam",
    "qualify", "allow_failures", "max_pulses", "required_life",
)  # fmt: skip
"""The settings that bear on tests which are already made."""

FIXED_FOR_GOOD = ("domain", "unit", "max_pulses", "runout", "checks", "first_pulses")
"""The settings that say what the records mean, and so can never be amended."""

STORED = "stored"
"""The context in which to validate settings that were stored, and must stay exactly as they are."""


class Settings(Checked):
    """The arguments of ``Campaign``. Defaults are filled in here, and stored with the rest.

    Each procedure has a subclass, which names its ``kind`` and adds its own fields and checks.
    Those of S-on-1 stand here, because every campaign stores and reports them. Only a kind
    that ``takes_pulses`` accepts them, and only one that ``takes_cycles`` a run-out limit.
    """

    kind: ClassVar[str]
    usual_target: ClassVar[float] = 0.5
    takes_pulses: ClassVar[bool] = False
    takes_cycles: ClassVar[bool] = False
    gives_verdict: ClassVar[bool] = False  # so nothing that is unsure may count for the sample
    fixed_by_a_record: ClassVar[tuple[str, ...]] = ()  # settings that can then not be amended

    limits: Range = Field(
        description="The lowest and highest level that the bench can apply. Only a qualification "
        "can do without."
    )
    domain: Literal["laser", "fatigue"] = Field(
        "laser",
        description="laser or fatigue. Default: fatigue for a stress or a force, else laser.",
    )
    unit: Annotated[str, Field(max_length=40), AfterValidator(clean_text)] | None = Field(
        None, description="The unit of the levels, such as J/cm2, MPa or kN."
    )
    resolution: Positive | None = Field(None, description="Levels are multiples of this.")
    levels: Annotated[tuple[Positive, ...], BeforeValidator(split_list)] = Field(
        (), max_length=10_000, description="The only levels that can be set, as 2,5,10."
    )
    beam_diameter: Positive | None = Field(None, description="In µm; at 1/e² for a Gaussian beam.")
    beam_profile: Profile = Field("gaussian", description="gaussian (the default) or flat-top.")
    optic_size: Sides = Field(
        (),
        max_length=2,
        description="For a site map: the usable diameter in mm, or sides as 20x10.",
    )
    spacing: Positive | None = Field(None, description="For a site map: site to site, in mm.")
    batch: Annotated[int, AS_COUNT] = Field(
        1, ge=1, le=LARGEST_BATCH, description="The tests that run at a time."
    )

    max_pulses: Pulses | None = Field(
        None, description="The longest exposure of a site. It makes the campaign S-on-1."
    )
    use_level: Positive | None = Field(None, description="S-on-1: seek the life at this level.")
    required_life: Annotated[Positive, AS_COUNT] | None = Field(
        None, description="S-on-1: seek the level that lasts this many pulses."
    )
    repetition_rate: Positive = Field(100, description="S-on-1: pulses per second. Default: 100.")
    site_cost: Positive = Field(
        10, description="S-on-1: what a site costs before its first pulse, in seconds. Default: 10."
    )
    scarce: Literal["time", "sites"] = Field(
        "time", description="S-on-1: what to spare, time or sites. Default: sites with a budget."
    )
    checks: Annotated[tuple[Pulses, ...], AS_COUNTS] = Field(
        (), max_length=100, description="S-on-1: damage is seen only at these pulses: 10,100,1000."
    )
    first_pulses: Pulses = Field(
        1,
        description="S-on-1: damage within this many pulses counts only as that. Default: 30 "
        "unless the models are given, else 1.",
    )
    exponent: Range = Field(
        (3, 60),
        description="The 95 % range of g in life ~ level^-g. Default: 3 to 60; for the slope k of "
        "an S-N curve, 2 to 25.",
    )
    runout: Pulses | None = Field(
        None, description="The cycles at which a specimen has run out. Records then have cycles."
    )

    expect: Range = Field(
        default_factory=lambda given: given.get("limits"),
        description="Where the 50 % level lies, with 95 % certainty. Default: the limits.",
    )
    spread: Range = Field(
        default_factory=lambda given: DOMAINS[given["domain"]].spread,
        description="The 95 % range of the relative scatter from site to site, as 0.03 to 0.7.",
    )
    models: Models = Field(
        default_factory=lambda given: DOMAINS[given["domain"]].models,
        description="Any of lognormal, weibull, gumbel, degenerate, normal and loglogistic.",
    )
    weak_sites: Chance = Field(
        0.0,
        description="The chance that a second, weak population of sites is present. Default: 0.5 "
        "for a laser threshold unless the models are given, else 0.",
    )
    prior: LearnedPrior | None = Field(
        None, description="A prior learned from a lab's history, by planner prior train."
    )
    sample: Texts = Field({}, description="What is tested, in the terms of a lab's history.")
    details: Texts = Field(
        {}, description=f"For the report: {', '.join(LASER_FORM)}, or anything else."
    )

    target: Probability | None = Field(
        None, description="Seek the level with this chance of failure: 0.1 or 10%."
    )
    confidence: Confidence = Field(
        CONFIDENCE, description="Of the design value or the verdict: 0.9 or 90%. Default: 0.95."
    )
    calibration: Uncertainty | None = Field(
        None, description="The standard uncertainty of the level's calibration: 0.07 or 7%."
    )
    use_beam: Positive | None = Field(
        None, description="Carry the result to a beam of this diameter, in µm."
    )
    strategy: str = Field(
        "maxmin",
        description="maxmin (the default), maxmin-published, average, scale-free, staircase, iso, "
        "neyer, 3pod or random.",
    )
    options: dict[str, float | str] = Field(
        {}, description="The strategy's own settings, such as a staircase's step."
    )
    budget: Annotated[int, Field(ge=1, le=10**9), AS_COUNT] | None = Field(
        None, description="Stop after this many sites."
    )
    precision: Annotated[float, Field(ge=1e-6, lt=1), BeforeValidator(from_percent)] | None = Field(
        None, description="Stop when the interval is this narrow, either side: 0.05 or 5%."
    )

    @classmethod
    def of(cls, /, **given: Any) -> Self:
        """Build the settings from a user's arguments, where ``prior`` may be a trained model."""
        prior = given.get("prior")
        settings = validated(cls, given | {"prior": None})
        if prior is None:
            return settings
        if hasattr(prior, "prior_for"):
            prior = prior.prior_for(settings.sample)
        settings = validated(cls, given | {"prior": prior})
        return settings._with_prior_in(settings.unit or settings.terms.unit)

    def __repr_name__(self) -> str:
        return "Settings"  # a study's stored runs are filed under the text of their settings

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        # Left out of that text while unused, so that runs stored without them still resume.
        unused: dict[str, Any] = {"confidence": CONFIDENCE, "optic_size": (), "batch": 1}
        unused |= dict.fromkeys(["calibration", "use_beam", "runout", "spacing"])
        return [field for field in super().__repr_args__() if field not in unused.items()]

    @model_validator(mode="before")
    @classmethod
    def _none_means_default(cls, given: Any, info: ValidationInfo) -> Any:
        if info.context == STORED or not isinstance(given, Mapping):
            return given
        given = {key: value for key, value in given.items() if value is not None}
        if isinstance(given.get("unit"), str):
            given["unit"] = units.spelled(given["unit"]) or None
        given = with_unit_settled(given)
        if isinstance(given.get("unit"), str) and units.is_load(given["unit"]):
            given.setdefault("domain", "fatigue")
        return cls._implied_by(given) | given

    @classmethod
    def _implied_by(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the defaults that depend on which other settings were given."""
        return {"domain": "fatigue"} if "runout" in given else {}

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
        if bool(self.optic_size) != bool(self.spacing):
            raise InputError("A site map needs both the optic's size and the spacing of its sites.")
        if self.spacing:
            sites_on(self.optic_size, self.spacing)
        if self.use_beam and not self.beam:
            raise InputError("use_beam needs the diameter of the test beam (`beam_diameter`).")
        if self.area_ratio > 1e6 or self.aimed < 1e-9:
            raise InputError("use_beam is too far beyond the test beam. Check that both are in µm.")
        if not (self.exponent[0] >= 0.5 and self.exponent[1] <= 1000):
            raise InputError("exponent must lie within 0.5 to 1000.")
        if self.runout and self.max_pulses:
            raise InputError("Give runout or max_pulses, not both.")
        if self.max_pulses and not self.takes_pulses:
            raise InputError(f"A {self.kind} campaign counts no pulses. Leave out max_pulses.")
        if (self.use_level or self.required_life or self.checks) and not self.takes_pulses:
            raise InputError(INCOMPLETE_S_ON_1)
        if self.runout and not (self.takes_cycles and self.domain == "fatigue"):
            raise InputError("runout is for the fatigue domain. A laser test takes max_pulses.")
        return self

    def check_feasible(self) -> None:
        """Refuse a plan that cannot be carried out. A stored campaign is not held to this."""

    def _with_prior_in(self, unit: str) -> Self:
        prior = self.prior
        assert prior is not None
        if prior.unit is None:
            median = prior.median
            prior = prior.warned(
                f"The history states no unit, so its levels were taken to be in {unit}."
            )
        elif units.convertible(prior.unit, unit):
            median = units.convert(prior.median, prior.unit, unit)
        else:
            raise InputError(
                f"The prior is in {prior.unit}, which cannot be converted to the campaign's "
                f"{unit}. Check `domain` and `unit`."
            )
        prior = prior.model_copy(update={"median": median, "unit": unit})
        low, high = self.expect
        if not low <= prior.median <= high:
            prior = prior.warned(
                f"The history predicts {prior.median:.4g} {unit}, outside the expected {low:.4g} "
                f"to {high:.4g}. Check the sample, `unit`, `limits` and `expect`."
            )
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
        return stated_prior(self.expect, self.spread, self.prior, self.weak_sites)

    @property
    def sought(self) -> float:
        """The failure probability whose level the headline gives."""
        return self.target or self.usual_target

    @property
    def aimed(self) -> float:
        """The failure probability under the test beam that is planned for, and ``precision``'s."""
        return self.under_test_beam(self.sought)

    @property
    def area_ratio(self) -> float:
        """The area of the use beam over that of the test beam; 1 without one."""
        return (
            (self.use_beam / self.beam_diameter) ** 2 if self.use_beam and self.beam_diameter else 1
        )

    def under_test_beam(self, probability: float) -> float:
        """Return the test beam's failure probability at the level where the use beam has this.

        k times the area meets k times the defects, so 1 - P = (1 - p)^k. A smaller beam gets no
        credit, since damage of the bulk does not scale so.
        """
        if self.area_ratio <= 1:
            return probability
        return -math.expm1(math.log1p(-probability) / self.area_ratio)

    @property
    def calibration_margin(self) -> float:
        """The factor by which to test higher, to reach a level with the stated confidence."""
        return math.exp(NormalDist().inv_cdf(self.confidence) * (self.calibration or 0))

    @property
    def counts_pulses(self) -> bool:
        """Whether each record has a pulse count."""
        return self.max_pulses is not None

    @property
    def longest(self) -> int | None:
        """The most pulses or cycles that a test runs for, if records count either."""
        return self.max_pulses or self.runout

    @property
    def time_unit(self) -> str:
        """What the length of a test is counted in; empty if it is not."""
        if self.runout:
            return "cycles"
        return "pulses" if self.counts_pulses else ""

    @property
    def record_fields(self) -> tuple[str, ...]:
        """The fields that its records fill besides the level and the outcome."""
        if self.runout:
            return CYCLE_FIELDS
        return PULSE_FIELDS if self.counts_pulses else ()
