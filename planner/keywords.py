"""Showing ``help`` the arguments that a function takes as ``**keywords``.

Settings and reading options are each declared once, as the fields of a model. Functions that hand
them on take them as keywords, which would otherwise hide them from their users.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic.fields import FieldInfo

Fields = Mapping[str, FieldInfo]
F = TypeVar("F", bound=Callable[..., Any])

_WIDTH = 96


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
