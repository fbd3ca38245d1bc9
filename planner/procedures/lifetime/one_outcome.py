"""The result of life tests that all survived, or all failed before their first check.

No life distribution can be fitted to such tests. They still bound the share that fails, by the
one-sided Clopper-Pearson bound, which reliability engineers know as the success-run theorem.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NoReturn, Self

from planner.formatting import number, percent
from planner.procedures.shared.bounds import Bound
from planner.procedures.shared.lives import lives_section
from planner.procedures.shared.sought import Aim, Seeking, Setup
from planner.results import FileResult, Section
from planner.state.domains import form_of_lives
from planner.tables.lives import LifeTable
from planner.tables.table import Table
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning

_NOT_GIVEN: Sequence[float | None] = (None,)


@dataclass(frozen=True, eq=False)
class LifeBound(FileResult, Seeking):
    """What ``fit_lifetime`` returns for tests with one outcome: bounds on the share that fails.

    Attributes:
        table: the tests, as they were read.
        bounds: one for each level and life that was asked for. Where the tests do not reach that
            far, the bound is for the nearest condition that they do reach.
        share: the share failed that the user is most interested in.
        goal: the first level and life that were asked for, each None if none was.
    """

    table: LifeTable
    bounds: Sequence[Bound]
    share: float
    goal: tuple[float | None, float | None] = (None, None)

    method = (
        "Tests with one outcome give no life, only an exact binomial bound: if n tests at least as "
        "harsh and as long all survived, then with confidence C at most 1 - (1 - C)^(1/n) fail. It "
        "assumes that the tests are independent, and that a higher level is no kinder."
    )
    short_method = "An exact binomial bound, since all tests had one outcome."

    @classmethod
    def of(
        cls,
        read: Table,
        table: LifeTable,
        at: Sequence[float],
        life: Sequence[float],
        share: float,
        confidence: float,
    ) -> Self | None:
        """Return the bounds, or None if the tests allow a fit.

        Args:
            read: the file, for its name and details.
            table: the lives in it.
            at: the use levels that were asked for, if any.
            life: the required lives, if any.
            share: the share failed that the user is most interested in.
            confidence: of each bound.
        """
        goals = list(product(at or _NOT_GIVEN, life or _NOT_GIVEN))
        found = (Bound.of_lives(table.lives, share, *goal, confidence) for goal in goals)
        bounds = [bound for bound in found if bound]
        if not bounds:
            return None
        warnings = [*table.warnings, _one_outcome(bounds[0])]
        if not all(bound.reaches(*goal) for bound, goal in zip(bounds, goals, strict=True)):
            text = (
                "The tests do not reach every level and life that you asked for, and say nothing "
                "beyond their own. Each bound is for the condition that it names."
            )
            warnings.append(ResultWarning("out-of-reach", text))
        return cls(
            table,
            list(dict.fromkeys(bounds)),
            share,
            goals[0],
            file=read.file,
            details=read.metadata,
            notes=table.notes,
            warnings=warnings,
        )

    @property
    def tests(self) -> int:
        return self.table.lives.tests

    @property
    def failures(self) -> int:
        return self.table.lives.failures

    def risk(self, level: float | None, life: float) -> Interval:
        """Return the bounds on the share that fails within a life at a level, with NaN as estimate.

        Args:
            level: in the file's unit; None if the file has no levels.
            life: in the file's unit of time.

        Raises:
            InputError: the tests do not reach that level and life.
        """
        bound = Bound.of_lives(self.table.lives, self.share, level, life, self.bounds[0].confidence)
        if not (bound and bound.reaches(level, life)):
            raise InputError("The tests do not reach that level and life, so they set no bound.")
        return bound.interval

    def life(self, level: float | None = None, probability: float = 0.01) -> NoReturn:
        """Raise an ``InputError``, since these tests give no life. Use ``risk``."""
        raise InputError(f"There is no estimate of life. {self.headline}")

    def safe_level(self, life: float, probability: float = 0.01) -> NoReturn:
        """Raise an ``InputError``, since these tests give no safe level. Use ``risk``."""
        raise InputError(f"There is no estimate of a safe level. {self.headline}")

    @property
    def aim(self) -> Aim:
        """What a comparison bounds: the safe level if a life is required, or else a life."""
        level, life = self.goal
        if self.table.level_name is None:
            return Aim(self.share, seeks_life=True)
        if life:
            return Aim(self.share, life=life)
        return Aim(self.share, True, float(self.unfitted.level.min()) if level is None else level)

    @property
    def setup(self) -> Setup:
        """The units and conditions, which a comparison checks against the other sample's."""
        table = self.table
        names = self.file, "test", table.level_name or "level"
        return Setup(*names, table.level_unit, table.time_unit, conditions=self.details)

    @property
    def unfitted(self) -> Lives:
        return self.table.lives

    def sought_for(self, aim: Aim, for_use_beam: bool = False) -> NoReturn:
        """Raise an ``InputError``, since these tests give no posterior."""
        raise InputError(f"There is no estimate of a life or a safe level. {self.headline}")

    @property
    def form(self) -> tuple[str, ...]:
        return form_of_lives(self.table.time_unit)

    @property
    def title(self) -> str:
        return f"Lifetime: {self.file}"

    @property
    def headline(self) -> str:
        return f"{self.bounds[0].sentence(self.tests, self._where(self.bounds[0]))}."

    def sections(self) -> list[Section]:
        rows = [(self._where(bound), bound.share, str(bound.tests)) for bound in self.bounds]
        caption = f"Each bound holds with {percent(self.bounds[0].confidence, 6)} confidence."
        return [Section("Risk", ("", "Failed", "Tests that bear on it"), rows, caption)]

    def appendix(self) -> list[Section]:
        levels = {self.table.level_name or "Level": [number(x, 9) for x in self.table.lives.level]}
        return [lives_section(self.table.lives, self.table.time_unit, levels)]

    def to_dict(self) -> dict[str, Any]:
        risks = [
            {"level": bound.level, "life": bound.life, "probability": None}
            | bound.interval.to_dict()
            for bound in self.bounds
        ]
        return super().to_dict() | {
            "tests": self.tests,
            "failures": self.failures,
            "level_unit": self.table.level_unit,
            "time_unit": self.table.time_unit,
            "bound": self.bounds[0].to_dict(),
            "risk": risks,
            "life": [],
            "safe_level": [],
            "models": {},
        }

    def _where(self, bound: Bound) -> str:
        return bound.where(self.table.level_unit, self.table.time_unit)


def _one_outcome(bound: Bound) -> ResultWarning:
    remedy = "or check that the outcomes were read the right way round."
    if bound.all_failed:
        text = "Every test had failed by its first check, so there is no estimate of life."
        return ResultWarning("no-survivals", f"{text} Test lower or check sooner, {remedy}")
    text = "Nothing failed, so there is no estimate of life."
    return ResultWarning("no-failures", f"{text} Test higher or longer, {remedy}")
