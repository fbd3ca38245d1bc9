"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

READING = "Reading the file"
"""The panel of the help that lists how a file is read."""

File = Annotated[Path, Argument(help="A CSV, text or xlsx table.", show_default=False)]
Name = Annotated[str, Argument(help="The campaign's name.", show_default=False)]
AsJson = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Device = Annotated[str, Option(envvar="PLANNER_DEVICE", help="auto, cpu, cuda or mps.")]
Db = Annotated[Path, Option("--db", envvar="PLANNER_DB", help="The workspace file.")]
DEFAULT_DB = Path("planner.db")

Unit = Annotated[str | None, Option(help="The unit of the levels, such as J/cm2, MPa or kN.")]
Report = Annotated[Path | None, Option(help="Also write an HTML report to this file.")]
Figures = Annotated[Path | None, Option(help="Also save the figures in this folder.")]
FigureFormat = Annotated[str, Option(help="For --figures: svg, pdf or png.")]

LevelColumn = Annotated[
    str | None, Option("--level", help="The column of levels.", rich_help_panel=READING)
]
OutcomeColumn = Annotated[
    str | None, Option("--outcome", help="The column of outcomes.", rich_help_panel=READING)
]
TimeColumn = Annotated[
    str | None,
    Option("--time", help="The column of pulses, cycles or hours.", rich_help_panel=READING),
]
CountColumn = Annotated[
    str | None,
    Option("--count", help="The column of how many tests a row is.", rich_help_panel=READING),
]
TestedColumn = Annotated[
    str | None,
    Option("--tested", help="With counts: the column of sites tested.", rich_help_panel=READING),
]
FailedValue = Annotated[
    str | None, Option(help="The outcome value that marks a failure.", rich_help_panel=READING)
]
Where = Annotated[
    list[str] | None,
    Option(metavar="COL=VALUE", help="Keep only these rows.", rich_help_panel=READING),
]
Sheet = Annotated[str | None, Option(help="The workbook's sheet.", rich_help_panel=READING)]
Encoding = Annotated[str | None, Option(help="Such as cp1250.", rich_help_panel=READING)]
Delimiter = Annotated[
    str | None, Option(help="comma, semicolon, tab, bar or space.", rich_help_panel=READING)
]
Decimal = Annotated[str | None, Option(help="point or comma.", rich_help_panel=READING)]
