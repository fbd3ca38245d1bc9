"""The options for reading a user's file, which functions, commands and routes all share."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, cast

from pydantic import BeforeValidator, Field
from pydantic.fields import FieldInfo

from planner.arguments import counts_in
from planner.fields import Fields, Shown, option
from planner.validation import Checked, validated
from posteriors.errors import InputError, unknown


@dataclass(frozen=True)
class ReadOptions:
    """The options that say how to read an ambiguous file, and which of its rows to keep.

    Args:
        sheet: the name of a workbook's sheet, if several hold a table.
        encoding: the text's encoding, such as cp1250.
        delimiter: comma, semicolon, tab, bar, space or spaces.
        decimal: the decimal mark: point or comma.
        where: keep only the rows with COL=VALUE; also with !=, < and >.
        hidden: what to do with a sheet's hidden rows: read or skip.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> options = planner.ReadOptions(decimal="point", where=["fluence>9.5"])
        >>> planner.fit(example("mirror_ladder.csv"), options).tests < 100
        True
    """

    sheet: Annotated[str | None, Field(description="The workbook's sheet.")] = None
    encoding: Annotated[str | None, Field(description="Such as cp1250.")] = None
    delimiter: Annotated[
        str | None, Field(description="comma, semicolon, tab, bar, space or spaces.")
    ] = None
    decimal: Annotated[str | None, Field(description="point or comma.")] = None
    where: Annotated[
        Sequence[str],
        Field(description="Keep only the rows with COL=VALUE."),
        Shown(label="Only the rows with [column=value; …]"),
    ] = ()
    hidden: Annotated[str | None, Field(description="A sheet's hidden rows: read or skip.")] = None


FILE_OPTIONS: Fields = {
    field.name: FieldInfo.from_annotated_attribute(cast(type, field.type), field.default)
    for field in dataclasses.fields(ReadOptions)
}


class Columns(Checked):
    """The options that say which column is which and what it means, where headers do not.

    A column is named by its header, or as ``column 3``. ``none`` says that there is no such column.
    """

    level: str | None = Field(None, description="The column of levels.")
    outcome: str | None = Field(None, description="The column of outcomes.")
    count: str | None = Field(None, description="The column of how many tests a row is.")
    tested: Annotated[str, Field(coerce_numbers_to_str=True)] | None = Field(
        None, description="With counts: the column of sites tested, or their number in every row."
    )
    survived: str | None = Field(None, description="With counts: the column of survivals.")
    failed_value: str | None = Field(None, description="The outcome value that marks a failure.")
    survived_value: str | None = Field(
        None,
        description="The outcome value that marks a survival or a run-out; or several, as a,b.",
    )
    excluded_value: str | None = Field(
        None,
        description="The outcome value of tests to leave out, such as grip; or several, as a,b.",
    )
    loading: Literal["single", "ramp"] | None = Field(
        None,
        description="single: though it looks like a ramp, each row is a fresh site at a set level. "
        "ramp: though it looks like such tests, each row is the end of a ramp.",
    )
    time: str | None = Field(None, description="The column of pulses, cycles or hours.")
    lower: str | None = Field(None, description="The column of lower bounds, or last seen intact.")
    upper: str | None = Field(
        None, description="The column of upper bounds, or first seen damaged."
    )
    runout: Annotated[float, Field(allow_inf_nan=True)] | str | None = option(
        None,
        "Run-out limit of the file",
        "When tests were stopped, or 'none'. For an S-N curve, the run-out limit.",
    )
    detection: str | None = Field(
        None, description="When damage was seen: online (the default), interval or offline."
    )
    checks: Annotated[
        tuple[float, ...], BeforeValidator(lambda given: counts_in(given, "`checks`"))
    ] = Field((), description="For interval detection: the times of the checks, as 1,10,100.")
    mode_column: str | None = Field(None, description="The column of failure modes.")
    readouts: str | None = Field(
        None, description="What counts at several times are: separate, new, cumulative or listed."
    )
    step_times: Literal["each", "total"] | None = Field(
        None,
        description="For units with a row for each step: whether a row has the time of each step, "
        "or the running total.",
    )
    ratio_column: str | None = Field(None, description="The column of stress ratios R.")
    mean_column: str | None = Field(None, description="In its place: the column of mean loads.")
    min_column: str | None = Field(None, description="In its place: the column of lower peaks.")
    quantity: Literal["amplitude", "range", "maximum"] | None = Field(
        None, description="What the loads are, if their header does not say."
    )
    area: Annotated[str, Field(coerce_numbers_to_str=True)] | None = Field(
        None, description="Raster: the column of areas; or every row's, in cm² or as '25 mm2'."
    )
    area_unit: str | None = Field(None, description="Raster: cm2 or mm2, if the header has none.")
    damages: str | None = Field(None, description="Raster: the column that counts damage sites.")
    scans: Literal["fresh", "rescanned", "cumulative"] | None = Field(
        None,
        description="Raster: fresh, if each row is another area. If areas were scanned again: "
        "rescanned for counts of new sites, or cumulative for running totals.",
    )
    site_column: str | None = Field(None, description="The column of site labels.")
    note_column: str | None = Field(None, description="The column of notes.")

    @property
    def names_a_value(self) -> bool:
        """Whether the user has said which value is a failure, or which a survival."""
        return bool(self.failed_value or self.survived_value)

    @classmethod
    def of(cls, given: Mapping[str, Any], allowed: Collection[str]) -> Self:
        """Build the options from a function's keywords, and refuse any that is not ``allowed``."""
        for name in given:
            if name not in allowed:
                raise InputError(unknown("argument", name, allowed))
        return validated(cls, {name: value for name, value in given.items() if value is not None})


def _columns(*names: str) -> Fields:
    return {name: Columns.model_fields[name] for name in names}


_OUTCOMES = (
    "level",
    "outcome",
    "count",
    "tested",
    "survived",
    "failed_value",
    "survived_value",
    "excluded_value",
    "loading",
)
TIME_OPTIONS = ("time", "lower", "upper", "runout", "detection", "readouts")

OUTCOME_COLUMNS = _columns(*_OUTCOMES, "site_column", "note_column")
"""The column options for go/no-go tests."""

RECORD_COLUMNS = _columns(*OUTCOME_COLUMNS, *TIME_OPTIONS)
"""The column options for the records of any kind of campaign, which knows its own checks."""

OF_SCANS = ("area", "area_unit", "damages", "scans")
SCAN_COLUMNS = _columns("level", *OF_SCANS, "site_column", "note_column")
"""The column options for raster scans."""

IMPORT_COLUMNS = _columns(*RECORD_COLUMNS, *OF_SCANS)
"""The column options for an import, which may be of either."""

LIFE_COLUMNS = _columns(*_OUTCOMES, *TIME_OPTIONS, "checks", "mode_column")
"""The column options for lives at several levels."""

STEP_COLUMNS = _columns(*LIFE_COLUMNS, "site_column", "step_times")
"""The column options for lives whose units may have gone through several levels."""

_OF_RATIOS = ("ratio_column", "mean_column", "min_column", "quantity")

CYCLE_COLUMNS = _columns(*RECORD_COLUMNS, "step_times", *_OF_RATIOS)
"""The column options for a file of fatigue tests, which may have steps and several ratios."""

COMPARISON_COLUMNS = _columns(*STEP_COLUMNS, *_OF_RATIOS)
"""The column options for groups to compare, whose tests may be go/no-go tests or lives."""

GROUP_COLUMNS = _columns(
    *(name for name in LIFE_COLUMNS if name not in ("level", "loading", "mode_column"))
)
"""The column options for lives in groups, which have intensities in place of a level."""
