"""A scenario made from a campaign's own settings, to learn how many sites it will need."""

import math
from typing import Any

from planner.campaigns.campaign import Campaign
from planner.simulation.estimators import simulator_of
from posteriors.families import FAMILIES
from posteriors.interval import Z95

_PRECISION = 0.1


def scenario_like(campaign: Campaign) -> dict[str, Any]:
    """Return a study of its strategy and its field's usual one, on samples from its prior."""
    settings = campaign.settings
    likeliest = settings.belief.log_medians[0]
    sample: dict[str, Any] = {
        # Some life distributions have no family of curves; they lie between those that have.
        "family": [name for name in settings.models if name in FAMILIES] or "lognormal",
        "median": [math.exp(likeliest.mean + z * likeliest.sd) for z in (-Z95, Z95)],
        "spread": settings.spread,
    }
    study = simulator_of(settings).trial_study(settings)
    sites = list(study.sites)
    if settings.budget and settings.budget <= 1000:
        sites.append(settings.budget)
    return {
        "title": f"What {campaign.name or 'this campaign'} needs in all, going by its settings",
        "runs": study.runs,
        "sites": sites,
        "precision": settings.precision or _PRECISION,
        "campaign": settings.model_dump() | {"unit": campaign.unit},
        "samples": {"drawn from the prior": sample | dict(study.sample)},
        "designs": {name: {"strategy": name} for name in (settings.strategy, study.rival)},
    }
