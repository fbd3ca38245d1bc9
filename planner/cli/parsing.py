"""Options that take several values in a row, and counts that could be misread."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from typer.core import TyperCommand

from planner.arguments import check_typed_count
from planner.state.typed_levels import typed_unit


def _is_number(text: str) -> bool:
    """Return whether a word is a number, with or without thousands separators or a unit."""
    return bool(re.fullmatch(r"[-+]?\.?\d[\d.,]*(e[-+]?\d+)?", text, re.I) or typed_unit(text))


def _is_pair(text: str) -> bool:
    return "=" in text and not text.startswith("-")


_LISTS: dict[str, Callable[[str], bool]] = {
    **dict.fromkeys(["--at", "--life", "--probability"], _is_number),
    **dict.fromkeys(["--sample", "--detail", "--option", "--mission"], _is_pair),
}


_COUNTS = {"--pulses", "--intact-at", "--max-pulses", "--required-life", "--life", "--checks",
           "--classes", "--duration", "--budget", "--cycles", "--runout"}  # fmt: skip


class WithLists(TyperCommand):
    """A command in which ``--at 1 2`` means ``--at 1 --at 2``, and likewise for pairs."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for argument in args:
            flag = spelled[-2] if len(spelled) > 1 else ""
            if flag in _LISTS and _LISTS[flag](argument):
                spelled.append(flag)
            spelled.append(argument)
        for argument, following in pairwise([*spelled, ""]):
            flag, equals, value = argument.partition("=")
            if flag in _COUNTS:
                check_typed_count(value if equals else following, flag)
        return super().parse_args(ctx, spelled)
