"""An analysis that counts a file's rows."""

from dataclasses import dataclass

from planner.fields import option
from planner.procedures.shared.analysis import Analysis, Options
from planner.results import FileResult
from planner.state.values import Share


class TallyOptions(Options):
    share: Share = option(1.0, "Share to count in %", "Count only this share of the rows.")


TALLY = Analysis(
    name="tally",
    function=f"{__name__}:tally_rows",
    title="Count the rows",
    summary="Count a file's rows.",
    options=TallyOptions,
    columns={},
)


@dataclass(frozen=True, eq=False)
class Tally(FileResult):
    rows: float
    title, method = "Tally", "Counting."

    @property
    def headline(self):
        return f"{self.rows:g} rows for {self.details.get('customer')}."

    def sections(self):
        return []


@TALLY.public
def tally_rows(table, columns, asked) -> Tally:
    """Return the count."""
    return Tally(asked.share * len(table))
