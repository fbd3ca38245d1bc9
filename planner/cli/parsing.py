"""Options that take several values in a row."""

import re
from typing import Any

from typer.core import TyperCommand

from planner.state.typed_levels import typed_unit


class WithLists(TyperCommand):
    """A command in which ``--at 1 2`` means ``--at 1 --at 2``, and likewise for pairs."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        placeholders = {flag: each.metavar or "" for each in self.params for flag in each.opts}
        spelled: list[str] = []
        for word in args:
            flag = spelled[-2] if len(spelled) > 1 else ""
            if _continues(placeholders.get(flag, ""), word):
                spelled.append(flag)
            spelled.append(word)
        return super().parse_args(ctx, spelled)


def _continues(placeholder: str, word: str) -> bool:
    """Return whether a word is one more value of the option that has this placeholder."""
    if placeholder == "KEY=VALUE":
        return "=" in word and not word.startswith("-")
    is_number = re.fullmatch(r"[-+]?\.?\d[\d.,]*(e[-+]?\d+)?%?", word, re.I) or typed_unit(word)
    return placeholder.endswith(" ...") and bool(is_number)
