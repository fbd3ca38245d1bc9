"""From what a campaign measured to what its customer may rely on.

That is a design value, with allowances for the meter's calibration and for a larger beam.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from planner.formatting import number
from planner.procedures.shared.design_value import DesignValue
from planner.procedures.shared.estimates import CampaignEstimates
from planner.procedures.shared.sought import Aim, Seeking, Setup, Sought
from planner.state.progress import Progress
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
        survivals: the tests that survived at least the interval's lower end.
    """

    diameter: float
    area_ratio: float
    test_probability: float
    survivals: int
    with_calibration: Interval | None
    design_value: DesignValue

    @property
    def reach(self) -> float:
        """The sites that it takes to meet one failure there, over the ``survivals``."""
        return 1 / (self.test_probability * self.survivals) if self.survivals else math.inf

    @property
    def rests_on_prior(self) -> bool:
        """Whether those tests are far too few to have met a failure there."""
        return self.area_ratio > 1 and self.reach > _FAR

    def to_dict(self) -> dict[str, Any]:
        more = {"reach": self.reach, "rests_on_prior": self.rests_on_prior}
        return super().to_dict() | more | {"design_value": self.design_value.to_dict()}


@dataclass(frozen=True, eq=False)
class Allowances(CampaignEstimates, Seeking):
    """The numbers that follow from the posterior of a level or a life, whatever the test."""

    @cached_property
    @abstractmethod
    def sought(self) -> Interval:
        """The answer to the ``aim``, under the test beam and without the calibration."""

    @abstractmethod
    def _posterior_of(self, aim: Aim) -> Sought: ...

    @property
    def sought_unit(self) -> str:
        return self.time_unit if self.aim.seeks_life else self.unit

    @property
    def time_unit(self) -> str:
        return self.snapshot.settings.time_unit

    def sought_for(self, aim: Aim, for_use_beam: bool = False) -> Sought:
        if for_use_beam:
            aim = aim._replace(probability=self.snapshot.settings.under_test_beam(aim.probability))
        if aim not in self._known:
            self._known[aim] = self._posterior_of(aim)
        return self._known[aim]

    @cached_property
    def _known(self) -> dict[Aim, Sought]:
        return {}

    @property
    def aimed(self) -> Interval:
        """What the planner aims at: the ``sought``, or the same under the use beam."""
        if self.snapshot.settings.area_ratio > 1:
            return self.sought_for(self.aim, for_use_beam=True).interval
        return self.sought

    @cached_property
    def design_value(self) -> DesignValue:
        """The one-sided bound at the campaign's target and confidence, under the test beam."""
        return self._design_value(self.design_share, self.snapshot.settings.confidence)

    @cached_property
    def design_values(self) -> list[DesignValue]:
        """The ``design_value`` and the two usual ones; then the same under a larger use beam."""
        own, is_larger = self.design_value, self.snapshot.settings.area_ratio > 1
        beams = [False, True] if is_larger else [False]
        usual = [(min(own.probability, DESIGN_SHARE), confidence) for confidence in (0.9, 0.95)]
        wanted = dict.fromkeys([(own.probability, own.confidence), *usual])
        return [self._design_value(*each, beam) for beam in beams for each in wanted]

    @property
    def needed_design_value(self) -> DesignValue:
        """The design value that the user needs: that for a larger use beam, if there is one."""
        beam = self.use_beam
        return beam.design_value if beam and beam.area_ratio > 1 else self.design_value

    @property
    def design_sentence(self) -> str:
        """The same in words; empty while there is none."""
        unit = f"{self.unit} {self.snapshot.quantity or ''}".strip()  # such as MPa amplitude
        return self.needed_design_value.sentence(unit, self.time_unit)

    @property
    def design_share(self) -> float:
        settings = self.snapshot.settings
        return settings.target or min(settings.sought, DESIGN_SHARE)

    @cached_property
    def with_calibration(self) -> Interval | None:
        """The ``sought`` with the calibration's uncertainty, if that is stated."""
        return self._with_calibration(for_use_beam=False)

    @cached_property
    def error_budget(self) -> ErrorBudget | None:
        """Where the uncertainty of the ``aimed`` comes from, if a calibration is stated."""
        uncertainty = self.snapshot.settings.calibration
        if uncertainty is None:
            return None
        found = self.aimed
        width = math.log(found.upper / found.lower) if found.lower else math.inf
        from_meter = self.sought_for(self.aim, for_use_beam=True).error_from(uncertainty)
        return ErrorBudget(width / (2 * Z95), from_meter)

    @cached_property
    def use_beam(self) -> UseBeam | None:
        """The ``sought`` under the user's beam, if one is stated."""
        settings, aim, found = self.snapshot.settings, self.aim, self.aimed
        if not settings.use_beam:
            return None
        level, life = (aim.level, found.lower) if aim.seeks_life else (found.lower, aim.life)
        survivals = sum(
            r.level >= (level or 0) and r.outlasted(life) for r in self.snapshot.included
        )
        return UseBeam(
            found.estimate,
            found.lower,
            found.upper,
            settings.use_beam,
            settings.area_ratio,
            settings.aimed,
            survivals,
            self._with_calibration(for_use_beam=True),
            self._design_value(self.design_share, settings.confidence, for_use_beam=True),
        )

    @property
    def setup(self) -> Setup:
        snapshot, settings = self.snapshot, self.snapshot.settings
        conditions = settings.sample | settings.details
        if settings.beam:
            conditions["beam"] = f"{number(settings.beam_diameter, 6)} µm"
            conditions["beam profile"] = settings.beam_profile
        if settings.max_pulses:
            conditions["pulses on a site"] = number(settings.max_pulses, 15)
        return Setup(
            snapshot.name,
            settings.site,
            snapshot.level_name,
            self.unit,
            self.time_unit,
            snapshot.quantity,
            conditions,
            settings.calibration,
            settings.use_beam if settings.area_ratio >= 1 else None,
            settings.target is not None,
        )

    def _progress(
        self, lacking: str, information: Callable[[], list[float]] | None = None
    ) -> Progress:
        """Return the progress towards what is aimed at, with the floor that the meter sets."""
        meter = self.error_budget.calibration if self.error_budget else None
        return Progress.of(self.snapshot, self.aimed, lacking, information, meter)

    def _design_value(
        self, probability: float, confidence: float, for_use_beam: bool = False
    ) -> DesignValue:
        return self._bound_on(self.aim._replace(probability=probability), confidence, for_use_beam)

    def _bound_on(self, aim: Aim, confidence: float, for_use_beam: bool = False) -> DesignValue:
        settings = self.snapshot.settings
        beam = settings.use_beam if for_use_beam else None
        if not self._has_both_outcomes:
            return DesignValue(aim, confidence, None, use_beam=beam)
        found = self.sought_for(aim, for_use_beam)
        value = found.calibrated(settings.calibration).least(confidence)
        bare = found.least(confidence) if settings.calibration else None
        return DesignValue(aim, confidence, value, bare, beam)

    @property
    def _has_both_outcomes(self) -> bool:
        """Whether something failed, and something was seen intact."""
        return bool(self.failures) and any(r.outlasted(1) for r in self.snapshot.included)

    def _with_calibration(self, for_use_beam: bool) -> Interval | None:
        uncertainty = self.snapshot.settings.calibration
        if uncertainty is None:
            return None
        return self.sought_for(self.aim, for_use_beam).calibrated(uncertainty).interval
