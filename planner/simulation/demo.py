"""A simulated mirror to practise on, for ``planner demo`` and the bench page."""

import random
from typing import Any

from planner.campaigns.campaign import Campaign
from planner.procedures.registry import procedure_chosen_by
from planner.state.journal import Entry
from planner.state.records import Record
from planner.state.snapshot import Snapshot
from posteriors.errors import InputError
from posteriors.families import FAMILIES, Curve

_FAMILY, _TRUTH = FAMILIES["weibull"], Curve(median=12.0, spread=0.15)
_DETAILS = {"sample": "a simulated mirror: Weibull, with a median of 12 J/cm² and a spread of 0.15"}

SETTINGS: dict[str, Any] = {
    "limits": (2, 50),
    "expect": (4, 25),
    "resolution": 0.1,
    "target": 0.1,
    "weak_sites": 0,  # it has none, and ruling them out takes many more sites than a first look
    "budget": 80,
    "precision": 0.2,
    "beam_diameter": 400,
    "optic_size": 22,
    "spacing": 2,
    "details": _DETAILS,
}
SITES_A_LOOK = 10
"""How many sites are tested between two looks at the result, each of which takes a fit."""


def true_level(probability: float) -> float:
    return _TRUTH.level(_FAMILY, probability)


def is_simulated(campaign: Campaign) -> bool:
    """Return whether a campaign is on the simulated mirror, and is of the kind that it began as."""
    is_ours = campaign.settings.details.get("sample") == _DETAILS["sample"]
    return is_ours and campaign.kind == procedure_chosen_by(SETTINGS).kind


def shoot(
    campaign: Campaign,
    seed: int | str,
    key: str | None = None,
    revision: int | None = None,
    by: str | None = None,
) -> Record:
    """Test the next site of the simulated mirror at the recommended level, and record it.

    Args:
        campaign: one that was made with ``SETTINGS``.
        seed: with the site's number, it decides the site's strength.
        key, revision, by: as for ``Campaign.record``.
    """
    _check_simulated(campaign)
    test = campaign.next().tests[0]
    level, site = test.level, len(campaign.records) + 1
    for entry in campaign.history if key else ():
        if entry.key == key and isinstance(entry, Entry) and entry.record.note == "simulated":
            return entry.record  # This is a retry, and the recommended level has moved on since.
    strength = true_level(random.Random(f"{seed} {site}").uniform(1e-9, 1 - 1e-9))
    outcome = "failed" if level >= strength else "survived"
    return campaign.record(
        level, outcome, site=test.site or "", note="simulated", by=by, key=key, revision=revision
    )


def shoot_the_rest(
    campaign: Campaign, seed: int | str, revision: int | None = None, by: str | None = None
) -> int:
    """Test until the campaign is finished or the mirror is full, and return how many sites it took.

    The arguments are those of ``shoot``.
    """
    _check_simulated(campaign)
    first = len(campaign.records)
    while (room := _room_in(campaign.snapshot())) and not campaign.status().finished:
        for _ in range(min(room, SITES_A_LOOK)):
            shoot(campaign, seed, revision=revision, by=by)
            revision = None if revision is None else revision + 1
    return len(campaign.records) - first


def _check_simulated(campaign: Campaign) -> None:
    if not is_simulated(campaign):
        raise InputError(f"{campaign.name} is a real campaign, and takes no simulated tests.")


def _room_in(snapshot: Snapshot) -> int:
    """Return the tests that are left. Without a budget, the usual one ends the run."""
    room = max((snapshot.settings.budget or SETTINGS["budget"]) - snapshot.begun, 0)
    return min(room, snapshot.site_map.remaining) if snapshot.site_map else room
