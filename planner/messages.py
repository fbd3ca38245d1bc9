"""How a message refers to an argument, so that each front end can name it as its user sees it.

A message is plain text. It refers to an argument in backticks, as Python and HTTP spell it::

    Give `max_pulses`.        If those are the times of checks, give `detection='interval'`.

Programs get that text as it is. The command line shows ``--max-pulses`` and ``--detection
interval`` (``planner/cli/output.py``), and the page the label of its field (``static/words.js``).
"""

import ast
import re
from collections.abc import Callable, Container

Naming = Callable[[str], str]
"""Turns a message into the text that one front end shows."""

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_REFERENCE = re.compile(rf"`([a-z][a-z_]*)(?:=({_QUOTED}|\w+))?`")


def argument(name: str, value: object = None) -> str:
    """Return the reference to an argument, with its value if the message proposes one."""
    return f"`{name}`" if value is None else f"`{name}={value!r}`"


def renamed(message: str, known: Container[str], name: Callable[[str, str | None], str]) -> str:
    """Return a message in which ``name(argument, value)`` stands for each reference.

    Backticks around anything but a ``known`` argument are a user's own text, and stay.
    """

    def replacement(match: re.Match[str]) -> str:
        if match[1] not in known:
            return match[0]
        try:
            is_text = bool(match[2]) and match[2][0] in "'\""
            return name(match[1], ast.literal_eval(match[2]) if is_text else match[2])
        except (SyntaxError, ValueError):
            return match[0]

    return _REFERENCE.sub(replacement, message)
