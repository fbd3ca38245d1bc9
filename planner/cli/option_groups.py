"""Options that several commands share, and that reach each command as one object."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Any, get_args

FLAGS: dict[str, str] = {"details": "--detail", "options": "--option"}
"""The flag of each argument that some command takes. Most are added as commands are declared."""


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
    build: Callable[..., object]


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
