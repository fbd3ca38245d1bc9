"""The ``Finder``, which keeps track of the role of each column while a table is read."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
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


@dataclass(eq=False)
class Finder:
    """Which column has which role so far, with the notes and warnings that this gave rise to.

    A role is *open* until it is *settled*, with a column or with none. ``finder[role]`` is its
    column, or None. Used in a ``with`` block, a finder adds to any refusal which columns were taken
    for what.

    Attributes:
        table: the table being read. It is replaced as rows are left out.
        options: what the user said about the columns.
        has_runout_rule: the test has a run-out limit in cycles, which may stand beside outcomes.
        for_verdict: the tests decide a pass, so nothing that is unsure may count for the sample.
        has_stated_unit: the user has said in which unit the levels are wanted.
        takes_steps: the analysis can take units that went on at another level. ``has_steps`` then
            says whether the table has any.
        offers_ramp: the user may answer that the table holds ramps.
        presumed: the likely columns of roles that are still open, to show if the reading stops
            early.

    Example:
        >>> from planner.tables import roles
        >>> from planner.tables.reader import read_table
        >>> from planner.tables.source import Upload
        >>> finder = Finder(read_table(Upload("a.csv", b"site,Fluence [J/cm2]\\nA1,8.5")))
        >>> finder.require(roles.LEVEL).name, [column.name for column in finder.free]
        ('Fluence', ['site'])
    """

    table: Table
    options: Columns = field(default_factory=lambda: Columns.model_validate({}))
    has_runout_rule: bool = False
    for_verdict: bool = False
    has_stated_unit: bool = False
    takes_steps: bool = False
    offers_ramp: bool = False

    def __post_init__(self) -> None:
        self.notes: list[str] = []
        self.has_steps = False
        self.warnings = list(self.table.warnings)
        self.presumed: dict[Role, Column] = {}
        self._places: dict[Role, int | None] = {}  # None is for a role that is to have no column.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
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
        """The roles in words, such as ``level from 'Fluence', outcome from 'Damage'``."""
        return ", ".join(f"{role.noun} from {c.header!r}" for role, c in self.taken.items())

    @property
    def free(self) -> list[Column]:
        """The table's own columns that hold something, and have no role yet."""
        places = self._places.values()
        own = self.table.own().columns
        # An empty column may be one of formulas, and no other must take its role unnoticed.
        keeps_empty = not self.table or self.has_formulas_without_values
        return [c for c in own if c.place not in places and (keeps_empty or any(c.texts))]

    @property
    def numeric(self) -> list[Column]:
        """The free columns that hold numbers."""
        return [column for column in self.free if column.has_numbers]

    @property
    def unassigned(self) -> list[Column]:
        """All columns without a role, even a presumed one: also empty ones, and those aside."""
        return [column for column in self.table.columns if column not in self.taken.values()]

    def is_open(self, role: Role) -> bool:
        """Return whether the role has no column yet, and the user has not switched it off."""
        return role not in self._places

    def obey(self, role: Role, name: str | None) -> None:
        """Settle the role as the user's option says.

        Args:
            role: the role that the option is for.
            name: the column's header, or ``none`` for no column. None leaves the role open.
        """
        if not name:
            return
        column = None if name == "none" else self.table.column(name)
        for other in (other for other, taken in self.taken.items() if taken is column):
            raise InputError(f"{name!r} cannot be both the {other.noun} and the {role.noun}.")
        self.take(role, column)

    def take(self, role: Role, column: Column | None, because: str = "") -> None:
        """Settle the role with this column, or with none.

        Args:
            because: the reason, if the header alone did not decide. It is added to the notes.
        """
        self._places[role] = column.place if column else None
        if column and because:
            self.notes.append(f"Took {column.header!r} for the {role.noun}, since {because}.")

    def best(
        self, role: Role, among: Iterable[Column], least: Evidence = Evidence.UNIT
    ) -> list[Column]:
        """Return the columns whose headers state the role most plainly: one, several or none.

        Args:
            among: the candidates.
            least: the weakest evidence that counts.
        """
        evidence = {column: column.evidence(role) for column in among}
        top = max([least, *evidence.values()])
        return [column for column, found in evidence.items() if found == top]

    def find(self, role: Role, agrees: Callable[[Column], object] = bool) -> Column | None:
        """Settle an open role by the headers of the free columns, and return its column or None.

        Args:
            agrees: whether a column's values suit the role. By default any do.
        """
        if self.is_open(role):
            self.choose(role, self.best(role, filter(agrees, self.free)))
        return self[role]

    def choose(self, role: Role, columns: Sequence[Column]) -> None:
        """Give the role to the only candidate. Ask if there are several, and do nothing if none."""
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
        """Return the question which of these columns has the role, for the caller to raise.

        With nothing to offer, it is the error that the file lacks such a column.

        Args:
            columns: the candidates.
            others: further answers, such as that no column has the role.
        """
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
        """Go on without these rows, and add a note in which ``why`` completes "Left out as ..."."""
        if rows.all():
            raise InputError(f"Every row of {self.table.file} is left out as {why}.")
        if rows.any():
            lines = np.array(self.table.columns[0].lines)[rows]
            self.notes.append(f"Left out as {why}: {row_list(lines.tolist())}.")
            self.table = self.table.without(rows, why)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(ResultWarning(code, text))
