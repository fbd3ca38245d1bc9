"""Options that take several values in a row, and counts that could be misread."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from typer.core import TyperCommand

from planner.tables.numbers import check_typed_count


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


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
        counts = _COUNTS | ({"--at"} if self.name == "damage-curve" else set())
        for argument, following in pairwise([*spelled, ""]):
            flag, equals, value = argument.partition("=")
            if flag in counts:
                check_typed_count(value if equals else following, flag)
        return super().parse_args(ctx, spelled)
