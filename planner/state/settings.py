"""A campaign's settings, as they are decided before the first test."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from statistics import NormalDist
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from planner import units
from planner.arguments import CONFIDENCE
from planner.fields import ValueKind
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL, Beam, Bench, Profile
from planner.state.conditions import LONGEST_EXPOSURE, differences, stated_in
from planner.state.declaring import (
    BENCH,
    DECLARED,
    FIRST,
    KNOWN,
    METHOD,
    QUOTED,
    REPORT,
    SITE_MAP,
    about,
    setting,
)
from planner.state.domains import DOMAINS, LASER_FORM, Domain
from planner.state.sample_name import with_sample_named
from planner.state.site_map import sites_on
from planner.state.typed_levels import with_unit_settled
from planner.state.values import (
    AS_COUNT,
    AS_COUNTS,
    AS_LIST,
    Chance,
    Confidence,
    Length,
    Level,
    LevelRange,
    LineName,
    Models,
    Positive,
    Precision,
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
from priors.stated import Belief, LearnedPrior

LARGEST_BATCH = 50
FIRST_PULSES = 30
"""By this many pulses, the laser's noise from shot to shot has mostly averaged out."""

ANY_LEVEL = (LEAST_LEVEL, GREATEST_LEVEL)
"""The limits of a campaign that needs none, and has stated none."""

FITTED = ("expect", "spread", "strategy", "options", "precision")
"""The settings that every kind of campaign uses which fits a curve and plans by it."""

_S_ON_1 = "S-on-1"
_NOT_IN_STUDY_KEYS = 4  # the format from which on unused settings are left out of a study's keys

STORED = "stored"
"""The context in which to validate settings that were stored, and must stay exactly as they are."""


class Settings(Checked):
    """The arguments of ``Campaign``. Defaults are filled in here, and stored with the rest.

    Each procedure has a subclass, which adds its own fields and checks. The fields that only some
    kinds use stand here all the same, because the first format stored them for every campaign.

    Attributes:
        kind: the name of the kind of campaign, as it is stored.
        uses: the fields of this class that the kind uses, besides those that are common to all.
        tolerates: those that it does not use, but that a release accepted. Giving one leads to a
            warning, and giving any other unused one to an error.
        usual_target: the share failed that is sought if no ``target`` is given.
        gives_verdict: its tests decide a pass, so nothing that is unsure may count for the sample.
        fixed_by_a_record: the settings that cannot be amended once a test has been recorded.
    """

    kind: ClassVar[str]
    uses: ClassVar[tuple[str, ...]] = ()
    tolerates: ClassVar[tuple[str, ...]] = (
        "repetition_rate", "site_cost", "scarce", "first_pulses", "exponent",
    )  # fmt: skip
    usual_target: ClassVar[float] = 0.5
    gives_verdict: ClassVar[bool] = False
    fixed_by_a_record: ClassVar[tuple[str, ...]] = ()

    # Each has its default and label, then its help, then its group and what else is true of it.
    # fmt: off
    limits: LevelRange = setting(
        ..., ("Lowest level of the bench", "Highest level of the bench"),
        "The lowest and highest level that the bench can apply. Only a qualification can do "
        "without.",
        FIRST, for_files=True,
    )
    line: LineName = setting(
        None, "Product line",
        "The product line that it is a batch of. It learns from the line's earlier campaigns, and "
        "takes over the settings of the latest that are not given.",
        FIRST, since=8,
    )
    domain: Literal["laser", "fatigue"] = setting(
        "laser", "Field",
        "laser or fatigue. Default: fatigue for a stress or a force, else laser.",
        FIRST, for_files=True, is_fixed=True,
    )
    unit: Annotated[str, Field(max_length=40), AfterValidator(clean_text)] | None = setting(
        None, "Unit",
        "The unit of the levels, such as J/cm2, MPa or kN.",
        FIRST, for_files=True, is_fixed=True,
    )
    resolution: Level | None = setting(
        None, "Step that can be set",
        "Levels are multiples of this.",
        BENCH, replaces="levels",
    )
    levels: Annotated[tuple[Positive, ...], Field(max_length=10_000), AS_LIST] = setting(
        (), "",
        "The only levels that can be set, as 2,5,10.",
        BENCH, replaces="resolution",
    )
    beam_diameter: Positive | None = setting(
        None, "Beam diameter, at 1/e² if Gaussian [µm]",
        "In µm; at 1/e² for a Gaussian beam.",
        BENCH, domain="laser", for_files=True,
    )
    beam_profile: Profile = setting(
        "gaussian", "Beam profile",
        "gaussian (the default) or flat-top.",
        BENCH, domain="laser", for_files=True,
    )
    optic_size: Sides = setting(
        (), "Usable diameter, or width x height [mm]",
        "The usable diameter in mm, or sides as 20x10.",
        SITE_MAP, domain="laser", since=6, absent=[],
    )
    spacing: Positive | None = setting(
        None, "Site spacing [mm]",
        "From site to site, in mm.",
        SITE_MAP, domain="laser", since=6,
    )
    batch: Annotated[int, Field(ge=1, le=LARGEST_BATCH), AS_COUNT] = setting(
        1, "Tests at a time, as a batch",
        "The tests that run at a time.",
        FIRST, since=6, absent=1,
    )
    max_pulses: Pulses | None = setting(
        None, "Most pulses on a site",
        "The longest exposure of a site. It makes the campaign S-on-1.",
        _S_ON_1, domain="laser", is_common=False, for_files=True, is_fixed=True,
    )
    use_level: Level | None = setting(
        None, "Seek the life at this level",
        "Seek the life at this level.",
        _S_ON_1, is_common=False, replaces="required_life",
    )
    required_life: Length | None = setting(
        None, "Seek the level for this many pulses",
        "Seek the level that lasts this many pulses.",
        _S_ON_1, is_common=False, for_files=True, replaces="use_level",
    )
    repetition_rate: Positive = setting(
        100, "Pulse rate [Hz]",
        "Pulses per second. Default: 100.",
        _S_ON_1, is_common=False,
    )
    site_cost: Positive = setting(
        10, "Time for a {site}, without its pulses [s]",
        "The seconds that a site takes; for S-on-1, before its first pulse. Default: 10.",
        BENCH, is_common=False,
    )
    scarce: Literal["time", "sites"] = setting(
        "time", "What is scarce",
        "What to spare, time or sites. Default: sites with a budget.",
        _S_ON_1, is_common=False, since=3, absent="time",
    )
    checks: Annotated[tuple[Pulses, ...], Field(max_length=100), AS_COUNTS] = setting(
        (), "Checks, at these pulses",
        "Damage is seen only at these pulses, as 10,100,1000. Default: it is seen at once.",
        _S_ON_1, is_common=False, is_fixed=True,
    )
    first_pulses: Pulses = setting(
        1, "",
        "Damage within this many pulses counts only as that. Default: 30 unless the models are "
        "given, else 1.",
        _S_ON_1, is_common=False, is_fixed=True, since=3, absent=1,
    )
    exponent: Range = setting(
        (3, 60), ("Exponent or slope from", "Exponent up to"),
        "The 95 % range of g in life ~ level^-g. Default: 3 to 60; for the slope k of an S-N "
        "curve, 2 to 25.",
        KNOWN, is_common=False, for_files=True,
    )
    runout: Pulses | None = setting(
        None, "Run-out limit [cycles]",
        "The cycles at which a specimen has run out. Records then have cycles.",
        "S-N curve", domain="fatigue", is_common=False, is_fixed=True, since=5,
    )
    expect: LevelRange = setting(
        lambda given: given.get("limits"), ("50 % level expected from", "to"),
        "Where the 50 % level lies, with 95 % certainty. Default: the limits.",
        KNOWN, is_common=False, for_files=True,
    )
    spread: Range = setting(
        lambda given: DOMAINS[given["domain"]].spread, ("Relative scatter from", "Scatter up to"),
        "The 95 % range of the relative scatter from site to site, as 0.03 to 0.7.",
        KNOWN, is_common=False, for_files=True,
    )
    models: Models = setting(
        lambda given: DOMAINS[given["domain"]].models, "",
        "Any of lognormal, weibull, gumbel, degenerate, normal and loglogistic.",
        KNOWN, is_common=False, for_files=True,
    )
    weak_sites: Chance = setting(
        0.0, "Chance of weak {site}s in %",
        "The chance that a second, weak population of sites is present. Default: 0.5 for a laser "
        "threshold unless the models are given, else 0.",
        KNOWN, is_common=False, for_files=True, since=3, absent=0.0,
    )
    prior: Annotated[LearnedPrior, ValueKind.PRIOR] | None = setting(
        None, "Trained prior",
        "A prior learned from a lab's history, by planner prior train or planner line.",
        KNOWN, is_common=False, for_files=True,
    )
    sample: Texts = setting(
        {}, "",
        "The sample's name, such as M7, which is the same as the detail sample=M7. Or its features "
        "as KEY=VALUE, in the terms of a lab's history, for a learned prior. Or both.",
        REPORT, for_files=True,
    )
    details: Texts = setting(
        {}, "",
        f"For the report: {', '.join(LASER_FORM)}, or anything else.",
        REPORT, for_files=True,
    )
    target: Probability | None = setting(
        None, "Level to seek: % that fail",
        "Seek the level with this chance of failure: 0.1 or 10%.",
        FIRST, for_files=True,
    )
    confidence: Confidence = setting(
        CONFIDENCE, "Confidence in %",
        "Of the design value or the verdict: 0.9 or 90%. Default: 0.95.",
        QUOTED, for_files=True, since=4, absent=0.95,
    )
    calibration: Uncertainty | None = setting(
        None, "Calibration, standard uncertainty in %",
        "The standard uncertainty of the level's calibration: 0.07 or 7%.",
        QUOTED, for_files=True, since=4,
    )
    use_beam: Positive | None = setting(
        None, "The customer's beam, diameter [µm]",
        "Carry the result to a beam of this diameter, in µm.",
        QUOTED, domain="laser", for_files=True, since=4,
    )
    strategy: str = setting(
        "maxmin", "",
        "How the next level is chosen. Leave it out, unless you must follow a classical plan: "
        "staircase, iso, neyer or 3pod. docs/methods/threshold.md has the others.",
        METHOD, is_common=False, replaces="options",
    )
    options: Annotated[dict[str, float | str], ValueKind.PAIRS] = setting(
        {}, "",
        "The strategy's own settings, such as a staircase's step.",
        METHOD, is_common=False,
    )
    budget: Annotated[int, Field(ge=1, le=10**9), AS_COUNT] | None = setting(
        None, "Most {site}s",
        "Stop after this many sites.",
        FIRST,
    )
    precision: Precision | None = setting(
        None, "Stop at ± %",
        "Stop when the interval is this narrow, either side: 0.05 or 5%.",
        FIRST, is_common=False,
    )
    # fmt: on

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        for name, field in cls.model_fields.items():
            DECLARED.setdefault(name, field)

    @classmethod
    def used(cls) -> list[str]:
        """Return the names of the settings that this kind of campaign uses."""
        return [name for name in cls.model_fields if about(name).is_common or name in cls.uses]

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
        if unlike := settings.unlike_its_prior():
            raise InputError(f"The prior is not for this campaign: {'; '.join(unlike)}.")
        return settings._with_prior_in(settings.unit or settings.terms.unit)

    def __repr_name__(self) -> str:
        return "Settings"  # a study's stored runs are filed under the text of their settings

    def __repr_args__(self) -> Iterable[tuple[str | None, Any]]:
        # Later settings are left out of that text while unused, so that older runs still resume.
        values = self.model_dump(mode="json")
        later = [name for name in values if about(name).since >= _NOT_IN_STUDY_KEYS]
        absent = {name for name in later if values[name] == about(name).absent}
        return [(name, value) for name, value in super().__repr_args__() if name not in absent]

    @model_validator(mode="before")
    @classmethod
    def _none_means_default(cls, given: Any, info: ValidationInfo) -> Any:
        if info.context == STORED or not isinstance(given, Mapping):
            return given
        given = with_sample_named(given)
        off = {key for key in DECLARED.keys() - cls.model_fields.keys() if given.get(key) is False}
        given = {key: value for key, value in given.items() if value is not None and key not in off}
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

    def defaults(self) -> dict[str, Any]:
        """Return the value that each setting would have if it alone had not been given."""
        values = {name: getattr(self, name) for name in type(self).model_fields}
        usual = {
            name: field.get_default(call_default_factory=True, validated_data=values)
            for name, field in type(self).model_fields.items()
        }
        given = {name: value for name, value in values.items() if value != usual[name]}
        return usual | self._implied_by(given)

    @property
    def unused(self) -> list[str]:
        """The settings that were given, but on which nothing in this kind of campaign depends."""
        used, defaults = self.used(), self.defaults()
        names = [name for name in defaults if name not in used]
        return [name for name in names if getattr(self, name) != defaults[name]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.unused:
            if name not in self.tolerates:
                raise InputError(f"This {self.kind} campaign does not use `{name}`. Leave it out.")
        low, high = self.limits
        if self.levels and self.resolution:
            raise InputError("Give `resolution` or `levels`, not both.")
        if not all(low <= level <= high for level in self.levels):
            raise InputError(f"Every one of the levels must lie within {low:g} to {high:g}.")
        if self.bench.reach[0] >= self.bench.reach[1]:
            raise InputError("The resolution or the levels leave fewer than two levels to test.")
        if not (self.spread[0] >= 1e-5 and self.spread[1] <= 10):
            raise InputError("`spread` is relative: 0.03 0.7 is 3 % to 70 %. Keep it 1e-5 to 10.")
        if len(set(self.models)) < len(self.models):
            raise InputError("`models` names one twice, which would double its weight.")
        if self.beam and not units.convertible(self.unit or self.terms.unit, "J/cm²"):
            raise InputError("A beam diameter needs levels that are fluences, such as J/cm².")
        if bool(self.optic_size) != bool(self.spacing):
            raise InputError("A site map needs both the optic's size and the spacing of its sites.")
        if self.spacing:
            sites_on(self.optic_size, self.spacing)
        if self.use_beam and not self.beam:
            raise InputError("`use_beam` needs the diameter of the test beam (`beam_diameter`).")
        if self.area_ratio > 1e6 or self.aimed < 1e-9:
            raise InputError("`use_beam` is far beyond the test beam. Check that both are in µm.")
        if not (self.exponent[0] >= 0.5 and self.exponent[1] <= 1000):
            raise InputError("`exponent` must lie within 0.5 to 1000.")
        if self.runout and self.max_pulses:
            raise InputError("Give `runout` or `max_pulses`, not both.")
        if self.runout and self.domain != "fatigue":
            raise InputError("`runout` is for the fatigue domain. A laser test takes `max_pulses`.")
        return self

    def check_feasible(self) -> None:
        """Refuse a plan that cannot be carried out. A stored campaign is not held to this."""

    def _with_prior_in(self, unit: str) -> Self:
        prior = self.prior
        assert prior is not None
        if prior.unit is None:
            factor = 1.0
            prior = prior.warned(
                f"The history states no unit, so its levels were taken to be in {unit}."
            )
        elif units.convertible(prior.unit, unit):
            factor = units.convert(prior.median, prior.unit, unit) / prior.median
        else:
            raise InputError(
                f"The prior is in {prior.unit}, which cannot be converted to the campaign's "
                f"{unit}. Check `domain` and `unit`."
            )
        prior = prior.times(factor, unit).model_copy(update={"leaves_room": True})
        low, high = self.expect
        if not low <= prior.median <= high:
            prior = prior.warned(
                f"The history predicts {prior.median:.4g} {unit}, outside the expected {low:.4g} "
                f"to {high:.4g}. Check the sample, `unit`, `limits` and `expect`."
            )
        return self.model_copy(update={"prior": prior, "unit": unit})

    def conditions(self, quantity: str | None = None) -> dict[str, str]:
        """Return what a batch must share with its line, besides its unit, as far as it is stated.

        Args:
            quantity: amplitude, range or maximum, if that is known of its levels.
        """
        found = {"kind": self.kind, "field": self.domain} | stated_in(self.sample | self.details)
        if self.beam:
            found |= {"beam": f"{self.beam_diameter:g} µm", "beam profile": self.beam_profile}
        if self.max_pulses:
            found[LONGEST_EXPOSURE] = f"{self.max_pulses} pulses"
        return found | ({"kind of load": quantity} if quantity else {})

    def unlike_its_prior(self, quantity: str | None = None) -> list[str]:
        """Return in words how it differs from the line whose prior it has, if it has one."""
        line = self.prior.line if self.prior and "prior" in self.uses else None
        return list(differences(self.conditions(quantity), line.conditions)) if line else []

    @property
    def terms(self) -> Domain:
        return DOMAINS[self.domain]

    @property
    def site(self) -> str:
        """The domain's word for what one test uses up: a site, or a specimen."""
        return self.terms.site

    @cached_property
    def bench(self) -> Bench:
        return Bench(self.limits, self.resolution, self.levels)

    @property
    def beam(self) -> Beam | None:
        return Beam(self.beam_diameter, self.beam_profile) if self.beam_diameter else None

    @property
    def belief(self) -> Belief:
        """What is believed before the first test. Every procedure takes its prior from this."""
        stated = Belief(self.expect, self.spread, self.exponent, self.weak_sites, self.models)
        return self.prior.informing(stated) if self.prior else stated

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
    def seconds_per_site(self) -> float | None:
        """The bench time of a test that has no length. A specimen's is known only if stated."""
        is_known = self.domain == "laser" or self.site_cost != DECLARED["site_cost"].default
        return self.site_cost if is_known and not self.longest else None

    @property
    def longest(self) -> int | None:
        """The most pulses or cycles that a test runs for, if records count either."""
        return self.max_pulses or self.runout

    @property
    def time_unit(self) -> str:
        """What the length of a test is counted in; empty if it is not."""
        if self.runout:
            return "cycles"
        return "pulses" if self.max_pulses else ""


DECLARED.update(Settings.model_fields)
