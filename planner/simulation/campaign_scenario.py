"""A scenario made from a campaign's own settings, to learn how many sites it will need."""

from typing import Any

from planner.campaigns.campaign import Campaign
from planner.simulation.estimators import simulator_of

_PRECISION = 0.1


def scenario_like(campaign: Campaign) -> dict[str, Any]:
    """Return a scenario with the campaign's strategy and the one that is usual in its field.

    Its samples are drawn from the campaign's own prior.
    """
    settings = campaign.settings
    study = simulator_of(settings).trial_study(settings)
    sites = list(study.sites)
    if settings.budget and settings.budget <= 1000:
        sites.append(settings.budget)
    designs: dict[str, Any] = {settings.strategy: {"strategy": settings.strategy}}
    designs.setdefault(study.rival, {"strategy": study.rival, "options": dict(study.options)})
    return {
        "title": f"What {campaign.name or 'this campaign'} needs in all, going by its settings",
        "runs": study.runs,
        "sites": sites,
        "precision": settings.precision or _PRECISION,
        "campaign": settings.model_dump() | {"unit": campaign.unit},
        "samples": {"drawn from the prior": dict(study.sample)},
        "designs": designs,
    }
