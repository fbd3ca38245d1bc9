"""Options for reading lives, shared by ``lifetime``, ``damage-curve`` and ``ageing``."""

from typing import Annotated

from typer import Option

from planner.cli.options import READING

LowerColumn = Annotated[
    str | None,
    Option("--lower", help="The column of the last times seen intact.", rich_help_panel=READING),
]
UpperColumn = Annotated[
    str | None,
    Option("--upper", help="The column of the first times seen damaged.", rich_help_panel=READING),
]
ModeColumn = Annotated[
    str | None,
    Option("--mode-column", help="The column of failure modes.", rich_help_panel=READING),
]
Runout = Annotated[
    str | None,
    Option(
        metavar="LIMIT",
        help="With no outcome column: when tests were stopped, or 'none'.",
        rich_help_panel=READING,
    ),
]
Detection = Annotated[
    str | None,
    Option(help="online, interval or offline.", show_default="online", rich_help_panel=READING),
]
Checks = Annotated[
    str | None,
    Option(help="For interval detection: the checks, as 1,10,100.", rich_help_panel=READING),
]
