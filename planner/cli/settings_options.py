"""The options of ``new`` and ``fit`` that are settings. Each is made from the setting's field."""

from collections.abc import Collection
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo
from typer import Option

from planner.arguments import pairs_in
from planner.cli.option_groups import OptionGroup
from planner.procedures.registry import PROCEDURES, amendable_fields, setting_fields
from planner.procedures.sn_curve.procedure import FILE_SETTINGS
from planner.state.settings import FIT_SETTINGS
from priors.stated import LearnedPrior

_PANELS = {
    "The bench": (
        "limits", "domain", "unit", "resolution", "levels", "beam_diameter", "beam_profile",
        "optic_size", "spacing", "batch", "details",
    ),
    "What is known": ("expect", "spread", "exponent", "models", "weak_sites", "prior", "sample"),
    "The goal": (
        "target", "confidence", "calibration", "use_beam", "strategy", "options", "budget",
        "precision",
    ),
} | {procedure.label: procedure.own_settings for procedure in PROCEDURES.values()}  # fmt: skip
_SINGULAR = {"details": "detail", "options": "option"}


def _flag(name: str) -> str:
    return "--" + _SINGULAR.get(name, name).replace("_", "-")


def _plain_type(annotation: Any) -> Any:
    """Return a field's type without its checks, and without None."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = get_args(annotation)[0]
    return annotation


def _typed_as(field: FieldInfo) -> tuple[Any, str | None]:
    """Return the type in which a setting is typed, and its placeholder in the help."""
    plain = _plain_type(field.annotation)
    if get_origin(plain) is dict:
        return list[str], "KEY=VALUE"
    if get_origin(plain) is tuple:
        return (str, "A,B") if ... in get_args(plain) else (tuple[str, str], "LO HI")
    return {
        bool: (bool, None),
        int: (str, "COUNT"),  # so that 1e6 and 500,000 will do
        float: (str, "NUMBER"),  # so that 10% will do, where the setting takes it
        LearnedPrior: (Path, "FILE"),
    }.get(plain, (str, None))


def _given(**values: Any) -> dict[str, Any]:
    return {
        name: pairs_in(value, _flag(name)) if isinstance(value, list) else value
        for name, value in values.items()
        if value is not None
    }


def _group(names: Collection[str]) -> OptionGroup:
    fields, options = setting_fields(), {}
    panels = {name: panel for panel, members in _PANELS.items() for name in members}
    for name in [name for name in {**panels, **fields} if name in names]:
        kind, metavar = (str, "MM") if name == "optic_size" else _typed_as(fields[name])
        option = Option(
            _flag(name),
            help=fields[name].description,
            metavar=metavar,
            rich_help_panel=panels.get(name),
            show_default=False,
        )
        options[name] = (Annotated[kind | None, option], None)
    return OptionGroup(options, _given)


NewSettings = Annotated[dict[str, Any], _group(setting_fields())]
AmendedSettings = Annotated[dict[str, Any], _group(amendable_fields())]
FitSettings = Annotated[dict[str, Any], _group(FIT_SETTINGS)]
SNCurveSettings = Annotated[dict[str, Any], _group(FILE_SETTINGS)]
CompareSettings = Annotated[
    dict[str, Any], _group(("domain", "unit", "expect", "spread", "models", "weak_sites"))
]
