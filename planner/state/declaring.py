"""How a setting is declared. Help, forms, amending and the stored format all follow from that."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic.fields import FieldInfo

from planner.fields import Shown, declared, shown

FIRST = "A first campaign"
BENCH = "The bench and the beam"
SITE_MAP = "Site map"
KNOWN = "What is known"
QUOTED = "Confidence, calibration and the customer's beam"
REPORT = "For the report"
METHOD = "The method, for statisticians"
GROUPS = (BENCH, SITE_MAP, KNOWN, QUOTED, REPORT, METHOD)
"""The headings that follow ``FIRST`` and those of the kinds of campaign, in their order."""

DECLARED: dict[str, FieldInfo] = {}
"""The field that first declared each setting. ``Settings`` and its subclasses enter theirs here.

A subclass may give a setting another default without declaring it again.
"""


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting(Shown):
    """What the product needs to know about a setting, besides its type, default and help.

    Attributes:
        is_common: every kind of campaign uses it. Otherwise only those do that name it.
        for_files: it bears on tests that are already made, so ``fit`` offers it.
        is_fixed: it says what the records mean, and so can never be amended.
        replaces: the setting that an amendment of this one clears, unless it gives both.
        since: the first workspace format that holds it. A new setting takes the next format.
        absent: the JSON value that means what its absence meant before that format. With this
            value it is not stored, so earlier releases can still open the workspace. A stored
            campaign without it gets this value and not the default, so its report stays the same.
    """

    is_common: bool = True
    for_files: bool = False
    is_fixed: bool = False
    replaces: str | None = None
    since: int = 1
    absent: Any = None


def setting(
    default: Any, label: str | tuple[str, str], description: str, group: str, **facts: Any
) -> Any:
    """Return the field of a setting.

    Args:
        default: its value; ``...`` if it is required; or a function of the settings before it.
        label: its name on the page; two for a range; empty to leave it off the page.
        description: its help.
        group: its heading in the help and on the page. Those under ``KNOWN`` make up the prior.
        **facts: the other attributes of ``Setting``.
    """
    return declared(default, description, Setting(label=label, group=group, **facts))


def in_groups(names: Iterable[str]) -> list[str]:
    """Return the settings with those of a first campaign leading, and the rarest last."""
    ranks = {FIRST: -1} | {group: rank for rank, group in enumerate(GROUPS, 1)}
    return sorted(names, key=lambda name: ranks.get(about(name).group, 0))


def about(name: str) -> Setting:
    """Return what was declared of the setting with this name."""
    found = shown(DECLARED[name])
    if not isinstance(found, Setting):
        raise TypeError(f"Declare {name} with setting(), so that it has a label and a format.")
    return found
