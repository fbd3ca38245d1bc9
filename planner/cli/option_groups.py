"""Options that are made from declared fields, and that reach a command as one object."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, get_args

from typer import Option

from planner.fields import Fields, Typed, ValueKind, from_typed, shown, typed_as

FLAGS: dict[str, str] = {"details": "--detail", "options": "--option"}
"""The flag of each argument that some command takes. Most are added as commands are declared."""

_PLACEHOLDERS = {ValueKind.SIZE: "MM", ValueKind.PRIOR: "FILE"}


def flag_of(name: str) -> str:
    return FLAGS.setdefault(name, "--" + name.replace("_", "-"))


@dataclass(frozen=True, eq=False)
class OptionGroup:
    """The mark, in a parameter's ``Annotated`` type, that it stands for several options.

    Attributes:
        options: by name, each one's annotation for typer, and its default.
        build: makes the parameter's value from the values of those options.
    """

    options: Mapping[str, tuple[Any, Any]]
    build: Callable[..., Any]


def options_for(fields: Fields, panel: str | None = None) -> OptionGroup:
    """Return the group whose value is a dict of those of these arguments that were given.

    Values stay text, since the function that takes them reads text such as ``10%`` itself.

    Args:
        panel: the heading in the help, for fields that have no group of their own.
    """
    options = {}
    for name, field in fields.items():
        typed = typed_as(field)
        annotation, placeholder = _as_option(typed)
        option = Option(
            flag_of(name),
            help=field.description,
            metavar=placeholder,
            rich_help_panel=shown(field).group or panel,
            show_default=False,
        )
        options[name] = (Annotated[annotation | None, option], None)

    def given(**values: Any) -> dict[str, Any]:
        return {k: from_typed(k, fields[k], v) for k, v in values.items() if v not in (None, [])}

    return OptionGroup(options, given)


def _as_option(typed: Typed) -> tuple[Any, str | None]:
    """Return the type in which typer is to take an argument, and its placeholder in the help."""
    if typed.kind is ValueKind.SWITCH:
        return bool, None
    if typed.kind is ValueKind.PAIRS:
        return list[str], "KEY=VALUE"
    if typed.shape == "range":
        return tuple[str, str], "LO HI"
    placeholder = _PLACEHOLDERS.get(typed.kind, typed.kind.upper())
    if typed.shape == "one":
        return str, placeholder
    # Numbers may follow one flag in a row. A name could not be told from the command's file.
    is_numeric = typed.kind in (ValueKind.LEVEL, ValueKind.COUNT, ValueKind.SHARE)
    return list[str], f"{placeholder} ..." if is_numeric else placeholder


def with_option_groups(command: Callable[..., object]) -> Callable[..., None]:
    """Return the command as typer must see it: with each group spelled out as its options."""
    groups: dict[str, OptionGroup] = {}
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        marks = [mark for mark in get_args(parameter.annotation) if isinstance(mark, OptionGroup)]
        if not marks:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
            continue
        groups[name] = marks[0]
        for option, (annotation, default) in marks[0].options.items():
            parameters.append(
                inspect.Parameter(
                    option, parameter.KEYWORD_ONLY, default=default, annotation=annotation
                )
            )

    for parameter in parameters:
        flag_of(parameter.name)

    @wraps(command)
    def run(**values: Any) -> None:
        built = {
            name: group.build(**{option: values.pop(option) for option in group.options})
            for name, group in groups.items()
        }
        command(**values, **built)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
