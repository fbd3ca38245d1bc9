"""The one column finder, which keeps the account of how a table is being read."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from types import TracebackType
from typing import Self

import numpy as np

from planner.formatting import row_list
from planner.tables.options import Columns
from planner.tables.questions import Answer, Question
from planner.tables.roles import Evidence, Role
from planner.tables.table import Column, Table
from posteriors.arrays import Mask
from posteriors.errors import InputError
from posteriors.warning import ResultWarning


class Finder:
    """Which column has which role so far, and the notes and warnings on the way.

    As a context, it adds to every refusal which columns were taken for what.

    Attributes:
        presumed: the columns that would probably get a role, if the reading went on.
        has_runout_rule: the test has a run-out limit in cycles, which may stand beside outcomes.
        for_verdict: the tests decide a pass, so nothing that is unsure may count for the sample.
        has_stated_unit: the user has said in which unit the levels are wanted.
    """

    def __init__(
        self,
        table: Table,
        options: Columns | None = None,
        has_runout_rule: bool = False,
        for_verdict: bool = False,
        has_stated_unit: bool = False,
    ) -> None:
        self.table, self.options = table, options or Columns.model_validate({})
        self.notes: list[str] = []
        self.warnings = list(table.warnings)
        self.presumed: dict[Role, Column] = {}
        self.has_runout_rule = has_runout_rule
        self.for_verdict, self.has_stated_unit = for_verdict, has_stated_unit
        self._places: dict[Role, int | None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _: TracebackType | None) -> None:
        if isinstance(error, InputError):
            taken = f"Taken so far: {self.account or 'no column'}."
            error.args = ("\n".join([str(error), taken, *self.table.warnings]),)

    def __getitem__(self, role: Role) -> Column | None:
        place = self._places.get(role)
        return next((column for column in self.table.columns if column.place == place), None)

    @property
    def taken(self) -> dict[Role, Column]:
        """The columns by their roles, in the order of the file."""
        found = [(role, column) for role in self._places if (column := self[role])]
        return dict(sorted([*self.presumed.items(), *found], key=lambda pair: pair[1].place))

    @property
    def is_export(self) -> bool:
        """Whether the table is a campaign's export, by its headers."""
        return {"record", "suggested", "recorded_at"} <= {c.name for c in self.table.columns}

    @property
    def has_formulas_without_values(self) -> bool:
        return any(warning.code == "formulas" for warning in self.table.warnings)

    @property
    def account(self) -> str:
        return ", ".join(f"{role.noun} from {c.header!r}" for role, c in self.taken.items())

    @property
    def free(self) -> list[Column]:
        """The table's own columns that hold something, and have no role yet."""
        places = self._places.values()
        own = self.table.own().columns
        # An empty column may be one of formulas, and no other must take its role unnoticed.
        keeps_empty = not self.table or self.has_formulas_without_values
        return [c for c in own if c.place not in places and (keeps_empty or any(c.texts))]

    def is_open(self, role: Role) -> bool:
        """Return whether the role has no column yet, and the user has not switched it off."""
        return role not in self._places

    def obey(self, role: Role, name: str | None) -> None:
        """Give the role to the column that the user names, if they name one; or to none."""
        if not name:
            return
        column = None if name == "none" else self.table.column(name)
        for other in (other for other, taken in self.taken.items() if taken is column):
            raise InputError(f"{name!r} cannot be both the {other.noun} and the {role.noun}.")
        self.take(role, column)

    def take(self, role: Role, column: Column | None, because: str = "") -> None:
        """Settle the role. A reason is for a choice that the header alone did not make."""
        self._places[role] = column.place if column else None
        if column and because:
            self.notes.append(f"Took {column.header!r} for the {role.noun}, since {because}.")

    def best(
        self, role: Role, among: Iterable[Column], least: Evidence = Evidence.UNIT
    ) -> list[Column]:
        """Return those of the columns whose headers state the role most plainly."""
        evidence = {column: column.evidence(role) for column in among}
        top = max([least, *evidence.values()])
        return [column for column, found in evidence.items() if found == top]

    def find(self, role: Role, agrees: Callable[[Column], object] = bool) -> Column | None:
        """Settle the role by the headers, among the columns whose values agree with it."""
        if self.is_open(role):
            self.choose(role, self.best(role, filter(agrees, self.free)))
        return self[role]

    def choose(self, role: Role, columns: Sequence[Column]) -> None:
        """Give the role to the one of these columns, if any. Between several, ask."""
        if len(columns) > 1:
            raise self.which(role, columns)
        if columns:
            self.take(role, columns[0])

    def require(self, role: Role, agrees: Callable[[Column], object] = bool) -> Column:
        """Return the column that ``find`` gives, or ask for it."""
        if found := self.find(role, agrees):
            return found
        raise self.which(role, list(filter(agrees, self.free)))

    def which(self, role: Role, columns: Sequence[Column], *others: Answer) -> InputError:
        """Return the question which of these columns has the role."""
        file, headers = self.table.file, Counter(self.table.headers)
        if not (columns or others) or not self.is_open(role):
            held = ", ".join(self.table.headers[:30])
            return InputError(f"{file} needs a column for the {role.noun}. It has: {held}.")
        answers = [
            Answer(c.header, role.option, c.by_place if headers[c.header] > 1 else c.reference)
            for c in columns[:12]
        ]
        return Question(f"{file}: which column holds the {role.noun}?", [*answers, *others])

    def leave_out(self, rows: Mask, why: str) -> None:
        """Go on without these rows, and note them."""
        if rows.all():
            raise InputError(f"Every row of {self.table.file} is left out as {why}.")
        if rows.any():
            lines = np.array(self.table.columns[0].lines)[rows]
            self.notes.append(f"Left out as {why}: {row_list(lines.tolist())}.")
            self.table = self.table.without(rows, why)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(ResultWarning(code, text))
