"""Plan laser damage and fatigue tests site by site. What this module exports is the public API.

Each name is imported on first use, so that ``planner --help`` need not wait for torch.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planner.campaigns.campaign import Campaign as Campaign
    from planner.campaigns.campaign_history import campaign_history as campaign_history
    from planner.campaigns.compare import compare as compare
    from planner.campaigns.compare import compare_groups as compare_groups
    from planner.campaigns.fit import fit as fit
    from planner.campaigns.workspace import Workspace as Workspace
    from planner.learning import load_prior as load_prior
    from planner.learning import train_prior as train_prior
    from planner.procedures.ageing.fit import fit_ageing as fit_ageing
    from planner.procedures.damage_curve.fit import fit_damage_curve as fit_damage_curve
    from planner.procedures.lifetime.fit import fit_lifetime as fit_lifetime
    from planner.procedures.line.result import ProductLine as ProductLine
    from planner.procedures.qualification.result import Verdict as Verdict
    from planner.procedures.ramp.result import RampStatus as RampStatus
    from planner.procedures.raster.fit import fit_raster as fit_raster
    from planner.procedures.s_on_1.result import LifeStatus as LifeStatus
    from planner.procedures.shared.result import CampaignStatus as CampaignStatus
    from planner.procedures.sn_curve.fit import fit_sn_curve as fit_sn_curve
    from planner.procedures.sn_curve.result import SNCurve as SNCurve
    from planner.procedures.threshold.result import Status as Status
    from planner.report.document import write_report as write_report
    from planner.simulation.runner import simulate as simulate
    from planner.tables.options import ReadOptions as ReadOptions
    from posteriors.errors import ConflictError as ConflictError
    from posteriors.errors import InputError as InputError
    from posteriors.errors import NotFoundError as NotFoundError
    from posteriors.errors import PlannerError as PlannerError
    from posteriors.errors import StaleError as StaleError
    from posteriors.errors import StorageError as StorageError
    from posteriors.interval import Interval as Interval

_HOMES = {
    "Campaign": "planner.campaigns.campaign",
    "Workspace": "planner.campaigns.workspace",
    "compare": "planner.campaigns.compare",
    "CampaignStatus": "planner.procedures.shared.result",
    "Status": "planner.procedures.threshold.result",
    "RampStatus": "planner.procedures.ramp.result",
    "LifeStatus": "planner.procedures.s_on_1.result",
    "SNCurve": "planner.procedures.sn_curve.result",
    "Verdict": "planner.procedures.qualification.result",
    "ProductLine": "planner.procedures.line.result",
    "train_prior": "planner.learning",
    "load_prior": "planner.learning",
    "campaign_history": "planner.campaigns.campaign_history",
    "simulate": "planner.simulation.runner",
    "write_report": "planner.report.document",
    "ReadOptions": "planner.tables.options",
    "Interval": "posteriors.interval",
    "PlannerError": "posteriors.errors",
    "InputError": "posteriors.errors",
    "NotFoundError": "posteriors.errors",
    "ConflictError": "posteriors.errors",
    "StaleError": "posteriors.errors",
    "StorageError": "posteriors.errors",
}


def _homes() -> dict[str, str]:
    """Return the module of each export: those above, and the function of each analysis."""
    analyses = import_module("planner.campaigns.analyses").ANALYSES.values()
    functions = (analysis.function.split(":") for analysis in analyses)
    return _HOMES | {name: module for module, name in functions}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return list(_homes())
    # The import system asks for each submodule's name here first, and the registry imports those.
    is_submodule = find_spec(f"{__name__}.{name}") if name.isidentifier() else None
    home = _HOMES.get(name) or (None if is_submodule else _homes().get(name))
    if home is None:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return list(_homes())
