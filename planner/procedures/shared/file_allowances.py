"""Design values, the calibration and the use beam for a file of lives, which is no campaign."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from planner.procedures.shared.allowance_text import allowance_sections, allowance_warnings
from planner.procedures.shared.allowances import Allowing
from planner.procedures.shared.design_value import DesignRule, DesignValue, design_section
from planner.procedures.shared.sought import Aim, Setup, Sought
from planner.procedures.shared.warnings import smaller_beam
from planner.results import Section
from planner.state.settings import Settings
from posteriors.interval import Interval
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning


@dataclass(frozen=True, eq=False)
class FileAllowances(Allowing):
    """The allowances for the lives and safe levels that were asked of a file.

    Attributes:
        aims: those that get a design value. The first is the one to quote.
        posterior_of: gives the posterior for any aim.
        names: the file's names and units.
    """

    settings: Settings
    rule: DesignRule
    lives: Lives
    aims: Sequence[Aim]
    posterior_of: Callable[[Aim], Sought]
    names: Setup

    @property
    def stated(self) -> Settings:
        return self.settings

    @property
    def design_rule(self) -> DesignRule:
        return self.rule

    @property
    def tests(self) -> int:
        return self.lives.tests

    @property
    def aim(self) -> Aim:
        return self.aims[0]

    @property
    def design_share(self) -> float:
        return self.aim.probability

    @property
    def setup(self) -> Setup:
        return self._with_allowances_stated(self.names)

    @cached_property
    def sought(self) -> Interval:
        return self.sought_for(self.aim).interval

    @cached_property
    def design_values(self) -> list[DesignValue]:
        """The bound for each of the ``aims``; then the same under a larger use beam."""
        confidence = self.settings.confidence
        return [self._bound_on(aim, confidence, beam) for beam in self._beams for aim in self.aims]

    def design_level(self, life: float) -> DesignValue:
        """Return the design value that is needed at any life, for a table of the whole line."""
        aim = Aim(self.design_share, life=life)
        return self._bound_on(aim, self.settings.confidence, self.settings.area_ratio > 1)

    def design_section(self) -> Section:
        return design_section(self.design_values, self.names.level_unit, self.names.time_unit)

    def sections(self) -> list[Section]:
        """Return the design values, the error budget and the table for a larger beam."""
        return [self.design_section(), *allowance_sections(self)]

    def notes(self) -> list[str]:
        """Return a note of which tables leave out the allowances, if any is asked for."""
        if not (self.settings.calibration or self.settings.area_ratio > 1):
            return []
        return [
            "Estimates and risks are for the test beam and for the levels as they were measured, "
            "unless they say otherwise. The design values make the allowances that you asked for."
        ]

    def warnings(self) -> Iterator[ResultWarning]:
        yield from smaller_beam(self.settings)
        yield from allowance_warnings(self)

    def _posterior_of(self, aim: Aim) -> Sought:
        return self.posterior_of(aim)

    def _survivals(self, level: float, life: float | None) -> int:
        lives = self.lives
        is_lower = lives.level < level  # A test with no level is not lower.
        return int(lives.count[~is_lower & (lives.lower >= (life or 1))].sum())

    @property
    def _has_both_outcomes(self) -> bool:
        return True  # No model is fitted to any other file.
