"""Arguments and options that several commands share."""

from inspect import Parameter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from planner.cli.option_groups import OptionGroup, options_for
from planner.cli.output import Outputs
from planner.fields import Fields
from planner.procedures.registry import amendable_fields, observed_fields, setting_fields
from planner.procedures.shared.analysis import READING
from planner.state.declaring import in_groups
from planner.tables.options import FILE_OPTIONS, IMPORT_COLUMNS, ReadOptions

if TYPE_CHECKING:
    from planner.campaigns.campaign import Campaign

File = Annotated[Path, Argument(help="A CSV, text or Excel table.", show_default=False)]
Name = Annotated[str, Argument(help="The campaign's name.", show_default=False)]
AsJson = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Full = Annotated[bool, Option("--full", help="Also print the statistics behind it.")]
Device = Annotated[str, Option(envvar="PLANNER_DEVICE", help="auto (the CPU), cpu, cuda or mps.")]
Db = Annotated[Path, Option("--db", envvar="PLANNER_DB", help="The workspace file.")]
DEFAULT_DB = Path("planner.db")
WHO = "Who does this, for the record. By default PLANNER_USER, or else the login name."
By = Annotated[str | None, Option(metavar="WHO", help=WHO, show_default=False)]

Report = Annotated[Path | None, Option(help="Also write an HTML report to this file.")]
Figures = Annotated[Path | None, Option(help="Also save the figures in this folder.")]
FigureFormat = Annotated[str, Option(help="For --figures: svg, pdf or png.")]


def _read_options(fields: Fields) -> OptionGroup:
    group = options_for(fields, READING)
    return OptionGroup(group.options, lambda **values: ReadOptions(**group.build(**values)))


_FOR_ALL_ROWS = {name: field for name, field in FILE_OPTIONS.items() if name != "where"}

FileOptions = Annotated[ReadOptions, _read_options(FILE_OPTIONS)]
WholeFileOptions = Annotated[ReadOptions, _read_options(_FOR_ALL_ROWS)]
RecordColumns = Annotated[dict[str, Any], options_for(IMPORT_COLUMNS, READING)]
Observed = Annotated[dict[str, Any], options_for(observed_fields())]


def _settings(fields: Fields) -> OptionGroup:
    return options_for({name: fields[name] for name in in_groups(fields)})


NewSettings = Annotated[dict[str, Any], _settings(setting_fields())]
AmendedSettings = Annotated[dict[str, Any], _settings(amendable_fields())]


def _open(name: str, db: Path, device: str = "auto") -> "Campaign":
    from planner.campaigns.workspace import Workspace

    return Workspace(db, device).open(name)


_WHERE = {"name": (Name, Parameter.empty), "db": (Db, DEFAULT_DB)}
StoredCampaign = Annotated["Campaign", OptionGroup(_WHERE, _open)]
"""The campaign that a command names, for a command that fits nothing and so takes no device."""
OpenCampaign = Annotated["Campaign", OptionGroup(_WHERE | {"device": (Device, "auto")}, _open)]

_OUTPUT_OPTIONS = {
    "report": (Report, None),
    "figures": (Figures, None),
    "figure_format": (FigureFormat, "png"),
    "as_json": (AsJson, False),
    "full": (Full, False),
}
OutputOptions = Annotated[Outputs, OptionGroup(_OUTPUT_OPTIONS, Outputs)]
