"""From what a campaign measured to what its customer may rely on.

That is a design value, with allowances for the meter's calibration and for a larger beam.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from planner.formatting import number
from planner.procedures.shared.design_value import DesignRule, DesignValue
from planner.procedures.shared.estimates import CampaignEstimates
from planner.procedures.shared.sought import Aim, Seeking, Setup, Sought
from planner.state.progress import Progress
from planner.state.settings import Settings
from posteriors.interval import Z95, Interval

DESIGN_SHARE = 0.1
"""The share failed of a design value, where the test has no target and seeks its median."""

_FAR = 5  # times beyond the tests, which then meet a failure in under one campaign in five


class ErrorBudget(NamedTuple):
    """The standard uncertainties of the logarithm of what is sought, by their source."""

    sites: float
    calibration: float

    @property
    def combined(self) -> float:
        return math.hypot(*self)


@dataclass(frozen=True)
class UseBeam(Interval):
    """The sought level or life under the user's beam, and how far beyond the tests that reaches.

    Attributes:
        test_probability: it is the test beam's level for this probability.
        design_probability: the same for the design value, which is what is quoted.
        survivals: the tests that survived at least the design value, before any calibration.
    """

    diameter: float
    area_ratio: float
    test_probability: float
    design_probability: float
    survivals: int
    with_calibration: Interval | None
    design_value: DesignValue

    @property
    def name(self) -> str:
        return f"the {number(self.diameter, 6)} µm beam"

    @property
    def reach(self) -> float:
        """The sites that it takes to meet a failure at the design value, over ``survivals``."""
        return 1 / (self.design_probability * self.survivals) if self.survivals else math.inf

    @property
    def rests_on_prior(self) -> bool:
        """Whether those tests are far too few to have met a failure there."""
        return self.area_ratio > 1 and self.reach > _FAR

    def to_dict(self) -> dict[str, Any]:
        more = {"reach": self.reach, "rests_on_prior": self.rests_on_prior}
        return super().to_dict() | more | {"design_value": self.design_value.to_dict()}


class Allowing(Seeking):
    """The numbers that follow from the posterior of a level or a life, in a campaign or a file."""

    @property
    @abstractmethod
    def stated(self) -> Settings:
        """The settings that state the confidence, the calibration and the beams."""

    @property
    @abstractmethod
    def design_rule(self) -> DesignRule: ...

    @property
    @abstractmethod
    def design_share(self) -> float:
        """The share failed of the design value."""

    @cached_property
    @abstractmethod
    def sought(self) -> Interval:
        """The answer to the ``aim``, under the test beam and without the calibration."""

    @abstractmethod
    def _posterior_of(self, aim: Aim) -> Sought: ...

    @abstractmethod
    def _survivals(self, level: float, life: float | None) -> int:
        """Return how many tests at this level or more were intact after this life."""

    @property
    @abstractmethod
    def _has_both_outcomes(self) -> bool:
        """Whether something failed, and something was seen intact."""

    @property
    def sought_unit(self) -> str:
        return self.setup.time_unit if self.aim.seeks_life else self.setup.level_unit

    def sought_for(self, aim: Aim, for_use_beam: bool = False) -> Sought:
        if for_use_beam:
            aim = aim._replace(probability=self.stated.under_test_beam(aim.probability))
        if aim not in self._known:
            self._known[aim] = self._posterior_of(aim)
        return self._known[aim]

    @cached_property
    def _known(self) -> dict[Aim, Sought]:
        return {}

    @property
    def aimed(self) -> Interval:
        """What the planner aims at: the ``sought``, or the same under the use beam."""
        if self.stated.area_ratio > 1:
            return self.sought_for(self.aim, for_use_beam=True).interval
        return self.sought

    @cached_property
    def design_value(self) -> DesignValue:
        """The one-sided bound at the stated target and confidence, under the test beam."""
        return self._design_value(self.design_share, self.stated.confidence)

    @cached_property
    def design_values(self) -> list[DesignValue]:
        """The ``design_value`` and the two usual ones; then the same under a larger use beam."""
        own = self.design_value
        usual = [(min(own.probability, DESIGN_SHARE), confidence) for confidence in (0.9, 0.95)]
        wanted = dict.fromkeys([(own.probability, own.confidence), *usual])
        return [self._design_value(*each, beam) for beam in self._beams for each in wanted]

    @property
    def _beams(self) -> list[bool]:
        """The values of ``for_use_beam`` for which design values are listed."""
        return [False, True] if self.stated.area_ratio > 1 else [False]

    @property
    def needed_design_value(self) -> DesignValue:
        """The design value that the user needs: that for a larger use beam, if there is one."""
        beam = self.use_beam
        return beam.design_value if beam and beam.area_ratio > 1 else self.design_value

    @property
    def design_sentence(self) -> str:
        """The same in words; empty while there is none."""
        setup = self.setup
        unit = f"{setup.level_unit} {setup.quantity or ''}".strip()  # such as MPa amplitude
        return self.needed_design_value.sentence(unit, setup.time_unit)

    def led(self, estimate: str) -> str:
        """Return a headline: the design value if there is one, and then this sentence."""
        if not (lead := self.design_sentence):
            return estimate
        if self.needed_design_value.use_beam:
            estimate = f"Under the test beam, {estimate[0].lower()}{estimate[1:]}"
        return f"{lead} {estimate}"

    @property
    def correction_notes(self) -> list[str]:
        """What the earlier rule gave in its place, if that differs."""
        units = self.setup.level_unit, self.setup.time_unit
        return self.needed_design_value.correction_notes(*units)

    @cached_property
    def with_calibration(self) -> Interval | None:
        """The ``sought`` with the calibration's uncertainty, if that is stated."""
        return self._with_calibration(for_use_beam=False)

    @cached_property
    def error_budget(self) -> ErrorBudget | None:
        """Where the uncertainty of the ``aimed`` comes from, if a calibration is stated."""
        uncertainty = self.stated.calibration
        if uncertainty is None:
            return None
        found = self.aimed
        is_bounded = found.lower > 0 and found.upper < math.inf
        width = math.log(found.upper / found.lower) if is_bounded else math.inf
        from_meter = self.sought_for(self.aim, for_use_beam=True).error_from(uncertainty)
        return ErrorBudget(width / (2 * Z95), from_meter)

    @cached_property
    def use_beam(self) -> UseBeam | None:
        """The ``sought`` under the user's beam, if one is stated."""
        stated, aim = self.stated, self.aim
        if not stated.use_beam:
            return None
        found = self.aimed
        design = self._design_value(self.design_share, stated.confidence, for_use_beam=True)
        # The tests' levels are the meter's readings, so the calibration has no part in this count.
        bounds = design.without_calibration, design.value, found.lower
        quoted = next(each for each in bounds if each is not None)
        level, life = (aim.level, quoted) if aim.seeks_life else (quoted, aim.life)
        return UseBeam(
            found.estimate,
            found.lower,
            found.upper,
            stated.use_beam,
            stated.area_ratio,
            stated.under_test_beam(aim.probability),
            stated.under_test_beam(design.probability),
            self._survivals(level or 0, life),
            self._with_calibration(for_use_beam=True),
            design,
        )

    def _with_allowances_stated(self, setup: Setup) -> Setup:
        """Return the setup with the beams and the calibration."""
        stated, conditions = self.stated, dict(setup.conditions)
        if stated.beam:
            conditions["beam"] = f"{number(stated.beam_diameter, 6)} µm"
            conditions["beam profile"] = stated.beam_profile
        beam = stated.use_beam if stated.area_ratio >= 1 else None
        return replace(setup, conditions=conditions, calibration=stated.calibration, use_beam=beam)

    def _design_value(
        self, probability: float, confidence: float, for_use_beam: bool = False
    ) -> DesignValue:
        return self._bound_on(self.aim._replace(probability=probability), confidence, for_use_beam)

    def _bound_on(self, aim: Aim, confidence: float, for_use_beam: bool = False) -> DesignValue:
        if not self._has_both_outcomes:
            beam = self.stated.use_beam if for_use_beam else None
            return DesignValue(aim, confidence, None, use_beam=beam, rule=self.design_rule)
        return self.from_posterior(aim, confidence, for_use_beam)

    def from_posterior(self, aim: Aim, confidence: float, for_use_beam: bool) -> DesignValue:
        """Return the design value of this posterior alone, even if it rests on no test."""
        return self._by_rule(self.design_rule, aim, confidence, for_use_beam)

    def _by_rule(
        self, rule: DesignRule, aim: Aim, confidence: float, for_use_beam: bool
    ) -> DesignValue:
        calibration = self.stated.calibration
        beam = self.stated.use_beam if for_use_beam else None
        uncorrected = self.sought_for(aim, for_use_beam).calibrated(calibration).least(confidence)
        taken, factor = aim, 1 - rule.margin
        if aim.seeks_life:
            taken, factor = aim._replace(level=aim.level and aim.level / factor), 1
        found, above = self.sought_for(taken, for_use_beam), 1 - rule.risk(confidence)
        value = factor * found.calibrated(calibration).least(above)
        bare = factor * found.least(above) if calibration else None
        return DesignValue(aim, confidence, value, bare, beam, uncorrected, rule)

    def _with_calibration(self, for_use_beam: bool) -> Interval | None:
        uncertainty = self.stated.calibration
        if uncertainty is None:
            return None
        return self.sought_for(self.aim, for_use_beam).calibrated(uncertainty).interval


@dataclass(frozen=True, eq=False)
class Allowances(CampaignEstimates, Allowing):
    """Those numbers for a campaign, whatever its kind of test."""

    @property
    def stated(self) -> Settings:
        return self.snapshot.settings

    @property
    def time_unit(self) -> str:
        return self.snapshot.settings.time_unit

    @property
    def design_share(self) -> float:
        settings = self.snapshot.settings
        return settings.target or min(settings.sought, DESIGN_SHARE)

    @property
    def setup(self) -> Setup:
        snapshot, settings = self.snapshot, self.snapshot.settings
        conditions = settings.sample | settings.details
        if settings.max_pulses:
            conditions["pulses on a site"] = number(settings.max_pulses, 15)
        names = snapshot.name, settings.site, snapshot.level_name, self.unit, self.time_unit
        states_target = settings.target is not None
        own = Setup(*names, snapshot.quantity, conditions, states_target=states_target)
        return self._with_allowances_stated(own)

    def _progress(
        self, lacking: str, information: Callable[[], list[float]] | None = None
    ) -> Progress:
        """Return the progress towards what is aimed at, with the floor that the meter sets."""
        meter = self.error_budget.calibration if self.error_budget else None
        return Progress.of(self.snapshot, self.aimed, lacking, information, meter)

    def _survivals(self, level: float, life: float | None) -> int:
        return sum(r.level >= level and r.outlasted(life) for r in self.snapshot.included)

    @property
    def _has_both_outcomes(self) -> bool:
        return self.snapshot.has_both_outcomes
