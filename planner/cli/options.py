"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from planner.cli.option_groups import OptionGroup
from planner.cli.output import Outputs
from planner.fields import Fields
from planner.tables.options import (
    COMPARISON_COLUMNS,
    FILE_OPTIONS,
    GROUP_COLUMNS,
    LIFE_COLUMNS,
    RECORD_COLUMNS,
    ReadOptions,
)

READING = "Reading the file"
"""The panel of the help that lists how a file is read."""

File = Annotated[Path, Argument(help="A CSV, text or Excel table.", show_default=False)]
Name = Annotated[str, Argument(help="The campaign's name.", show_default=False)]
AsJson = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Full = Annotated[bool, Option("--full", help="Also print the statistics behind it.")]
Device = Annotated[str, Option(envvar="PLANNER_DEVICE", help="auto (the CPU), cpu, cuda or mps.")]
Db = Annotated[Path, Option("--db", envvar="PLANNER_DB", help="The workspace file.")]
DEFAULT_DB = Path("planner.db")

Unit = Annotated[str | None, Option(help="The unit of the levels, such as J/cm2, MPa or kN.")]
Report = Annotated[Path | None, Option(help="Also write an HTML report to this file.")]
Figures = Annotated[Path | None, Option(help="Also save the figures in this folder.")]
FigureFormat = Annotated[str, Option(help="For --figures: svg, pdf or png.")]


def _reading_options(fields: Fields) -> dict[str, tuple[Any, None]]:
    options = {}
    for name, field in fields.items():
        kind, metavar = (list[str], "COL=VALUE") if name == "where" else (str, None)
        option = Option(help=field.description, metavar=metavar, rich_help_panel=READING)
        options[name] = (Annotated[kind | None, option], None)
    return options


def _read_options(where: list[str] | None = None, **given: str | None) -> ReadOptions:
    return ReadOptions(**given, where=where or ())


_FOR_ALL_ROWS = {name: field for name, field in FILE_OPTIONS.items() if name != "where"}

FileOptions = Annotated[ReadOptions, OptionGroup(_reading_options(FILE_OPTIONS), _read_options)]
WholeFileOptions = Annotated[
    ReadOptions, OptionGroup(_reading_options(_FOR_ALL_ROWS), _read_options)
]

RecordColumns = Annotated[dict[str, Any], OptionGroup(_reading_options(RECORD_COLUMNS), dict)]
LifeColumns = Annotated[dict[str, Any], OptionGroup(_reading_options(LIFE_COLUMNS), dict)]
ComparisonColumns = Annotated[
    dict[str, Any], OptionGroup(_reading_options(COMPARISON_COLUMNS), dict)
]
GroupColumns = Annotated[dict[str, Any], OptionGroup(_reading_options(GROUP_COLUMNS), dict)]

_OUTPUT_OPTIONS = {
    "report": (Report, None),
    "figures": (Figures, None),
    "figure_format": (FigureFormat, "png"),
    "as_json": (AsJson, False),
    "full": (Full, False),
}
OutputOptions = Annotated[Outputs, OptionGroup(_OUTPUT_OPTIONS, Outputs)]
