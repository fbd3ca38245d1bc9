"""From the settings that a user gives to those of one kind of campaign."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from planner.procedures.registry import procedure_chosen_by
from planner.state.settings import Settings


def settings_from(given: Mapping[str, Any]) -> Settings:
    """Return the checked settings of the kind that a user's arguments ask for."""
    return procedure_chosen_by(given).settings.of(**with_prior_loaded(given))


def with_prior_loaded(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments, with the trained model in place of its file's path."""
    if not isinstance(given.get("prior"), str | Path):
        return dict(given)
    from planner.learning import load_prior

    return {**given, "prior": load_prior(given["prior"])}
