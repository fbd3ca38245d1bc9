"""Arguments that are declared once, as the fields of a pydantic model.

A field says what its argument is called, what it means and which kind of value it takes. The
command's option, the HTTP parameter, the page's form and the Python signature are all made from it.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

from pydantic import Field
from pydantic.fields import FieldInfo

from planner.arguments import pairs_in, split_list
from planner.messages import argument

Fields = Mapping[str, FieldInfo]
F = TypeVar("F", bound=Callable[..., Any])

_WIDTH = 96


class ValueKind(StrEnum):
    """What a user types for an argument. A type states its kind in its ``Annotated`` metadata."""

    TEXT = auto()
    NUMBER = auto()
    LEVEL = auto()  # a number that may carry a unit, such as 60 ksi
    COUNT = auto()  # such as 500,000 or 5e5
    SHARE = auto()  # such as 0.1 or 10%
    SIZE = auto()  # a diameter, or sides as 20x10
    AREA = auto()  # in cm², or with a unit such as 25 mm2
    COLUMN = auto()  # the header of a column in the user's file
    PAIRS = auto()  # KEY=VALUE items
    SWITCH = auto()
    PRIOR = auto()  # a model from planner prior train


@dataclass(frozen=True, eq=False, kw_only=True)
class Shown:
    """How help and forms show an argument.

    Attributes:
        label: its name on the page, or two names for a range. ``{site}`` stands for the domain's
            word for one. An argument without a label has no field on the page.
        group: the heading under which it stands.
        domain: the only field of testing in which it makes sense, if there is just one.
    """

    label: str | tuple[str, str] = ""
    group: str = ""
    domain: str | None = None


def declared(default: Any, description: str, shown: Shown) -> Any:
    """Return a model's field.

    Args:
        default: its value; ``...`` if it is required; or a function of the fields before it.
        description: its help, which every front end shows.
    """
    is_derived = callable(default)
    field = Field(
        **{"default_factory" if is_derived else "default": default}, description=description
    )
    field.metadata.append(shown)
    return field


def option(default: Any, label: str, description: str, group: str = "") -> Any:
    """Return the field of an argument that is not stored, such as an option of an analysis."""
    return declared(default, description, Shown(label=label, group=group))


def shown(field: FieldInfo) -> Shown:
    return next((mark for mark in field.metadata if isinstance(mark, Shown)), Shown())


class Typed(NamedTuple):
    """How an argument is typed: the kind of each value, how many there are, and any choices."""

    kind: ValueKind
    shape: Literal["one", "range", "list"] = "one"
    choices: tuple[str, ...] = ()
    is_by_column: bool = False  # the keys of its pairs are a file's headers


def typed_as(field: FieldInfo) -> Typed:
    """Return how a field's argument is typed, going by its annotation."""
    plain, marks = _unwrapped(field.rebuild_annotation())
    shape: Literal["one", "range", "list"] = "one"
    if get_origin(plain) in (tuple, Sequence) and ValueKind.SIZE not in marks:
        is_pair = len(get_args(plain)) == 2 and ... not in get_args(plain)
        shape = "range" if is_pair else "list"
        plain, of_items = _unwrapped(get_args(plain)[0])
        marks += of_items
    usual = {bool: ValueKind.SWITCH, int: ValueKind.COUNT, float: ValueKind.NUMBER}
    kind = marks[0] if marks else usual.get(plain, ValueKind.TEXT)
    choices = get_args(plain) if get_origin(plain) is Literal else ()
    return Typed(kind, shape, choices, ValueKind.COLUMN in marks)


def _unwrapped(annotation: Any) -> tuple[Any, list[ValueKind]]:
    """Return a type without its checks and without None, and the kinds that it is marked with."""
    marks = []
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation, *others = get_args(annotation)
        marks += [mark for mark in others if isinstance(mark, ValueKind)]
    return annotation, marks


def from_typed(name: str, field: FieldInfo, given: Any) -> Any:
    """Return an argument as a function takes it, from the words of a command or of a query.

    Args:
        given: one word, or a list of them where the argument takes several.
    """
    typed = typed_as(field)
    if typed.kind is ValueKind.PAIRS:
        return pairs_in(given, argument(name), typed.is_by_column, may_lack_key=name == "sample")
    if typed.shape == "range" and len(given) == 1:
        return split_list(given[0])
    return given


def form_field(name: str, field: FieldInfo, **changes: Any) -> dict[str, Any]:
    """Return what the page needs to offer an argument, with any keys replaced by ``changes``."""
    typed, default = typed_as(field), field.default
    if typed.kind is ValueKind.SHARE:  # typed in %. A default of 0 may be one that others override.
        default = 100 * default if isinstance(default, float) and default else None
    is_number = type(default) in (int, float)
    return {
        "setting": name,
        "label": shown(field).label,
        "group": shown(field).group,
        "domain": shown(field).domain,
        "help": field.description,
        "kind": typed.kind,
        "shape": typed.shape,
        "choices": [(choice, choice.capitalize()) for choice in typed.choices],
        "placeholder": f"{default:g}" if is_number else "",
        "is_required": field.is_required(),
        "is_list": typed.shape == "list",
        **{f"is_{kind}": typed.kind == kind for kind in ("count", "level", "switch")},
    } | changes


def lists_keywords(fields: Fields) -> Callable[[F], F]:
    """Return a decorator that spells the fields out, for a function or a class.

    They join its signature, and follow the line of its docstring that starts with ``**``.
    """

    def decorate(target: F) -> F:
        function: Any = vars(target)["__init__"] if inspect.isclass(target) else target
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        new = {name: field for name, field in fields.items() if name not in signature.parameters}
        added = [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None) for n in new]
        function.__signature__ = signature.replace(parameters=[*named, *added, rest])
        if target.__doc__:  # python -OO strips it
            target.__doc__ = _with_entries(target.__doc__, new)
        return target

    return decorate


def _with_entries(docstring: str, fields: Fields) -> str:
    def entries(line: re.Match[str]) -> str:
        indents: dict[str, Any] = {"initial_indent": line[1], "subsequent_indent": f"{line[1]}    "}
        texts = (f"{name}: {field.description}" for name, field in fields.items())
        return "\n".join([line[0], *(textwrap.fill(text, _WIDTH, **indents) for text in texts)])

    return re.sub(r"^( *)\*\*\w+:.*$", entries, docstring, count=1, flags=re.M)
