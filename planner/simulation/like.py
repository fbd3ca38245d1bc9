"""How many sites will I need? A scenario made from a campaign's own settings."""

import math
from typing import Any

from planner.campaigns.campaign import Campaign
from posteriors.families import FAMILIES
from posteriors.interval import Z95

_PRECISION = 0.1
_RIVALS = {"laser": "iso", "fatigue": "staircase"}


def scenario_like(campaign: Campaign) -> dict[str, Any]:
    """Its strategy and its field's usual one, on samples drawn from its prior, not its tests."""
    settings = campaign.settings
    likeliest = settings.belief.log_medians[0]
    sample: dict[str, Any] = {
        # Some life distributions have no family of curves; they lie between those that have.
        "family": [name for name in settings.models if name in FAMILIES] or "lognormal",
        "median": [math.exp(likeliest.mean + z * likeliest.sd) for z in (-Z95, Z95)],
        "spread": settings.spread,
    }
    runs, sites, rival = 100, [10, 20, 40, 80, 160], _RIVALS[settings.domain]
    if settings.max_pulses:
        sample["exponent"] = settings.exponent
        runs, sites, rival = 30, sites[:-1], "iso"
    if settings.budget and settings.budget <= 1000:
        sites.append(settings.budget)
    return {
        "title": f"What {campaign.name or 'this campaign'} needs in all, going by its settings",
        "runs": runs,
        "sites": sites,
        "precision": settings.precision or _PRECISION,
        "campaign": settings.model_dump() | {"unit": campaign.unit},
        "samples": {"drawn from the prior": sample},
        "designs": {name: {"strategy": name} for name in (settings.strategy, rival)},
    }
