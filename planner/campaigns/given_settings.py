"""From the settings that a user gives to those of one kind of campaign."""

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from planner.arguments import names_among
from planner.procedures.registry import procedure_chosen_by
from planner.procedures.shared.warnings import unused_settings
from planner.state.settings import Settings
from posteriors.warning import UnusedSettingWarning


def settings_from(given: Mapping[str, Any]) -> Settings:
    """Return the checked settings of the kind that a user's arguments ask for."""
    return procedure_chosen_by(given).settings.of(**with_prior_loaded(given))


def check_unused(settings: Settings, given: Collection[str]) -> None:
    """Warn of each given setting that the campaign does not use, and refuse one that is nonsense.

    A procedure checks the strategy and the models that it uses itself, when it builds its engine.
    """
    unused = [name for name in settings.unused if name in given]
    if {"strategy", "options"} & set(unused):
        from planner.strategies import strategy_named

        strategy_named(settings.strategy, settings.options)
    if "models" in unused:
        from posteriors.families import FAMILIES
        from posteriors.life.distributions import DISTRIBUTIONS

        names_among({**FAMILIES, **DISTRIBUTIONS}, settings.models, "family")
    for warning in unused_settings(settings.kind, unused):
        warnings.warn(warning, UnusedSettingWarning, stacklevel=3)


def with_prior_loaded(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments, with the trained model in place of its file's path."""
    if not isinstance(given.get("prior"), str | Path):
        return dict(given)
    from planner.learning import load_prior

    return {**given, "prior": load_prior(given["prior"])}
