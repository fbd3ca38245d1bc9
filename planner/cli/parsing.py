"""Options that take several values in a row."""

from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand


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


class WithLists(TyperCommand):
    """Lets ``--at 1 2`` stand for ``--at 1 --at 2``, and ``--sample a=1 b=2`` likewise."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for argument in args:
            flag = spelled[-2] if len(spelled) > 1 else ""
            if flag in _LISTS and _LISTS[flag](argument):
                spelled.append(flag)
            spelled.append(argument)
        return super().parse_args(ctx, spelled)
