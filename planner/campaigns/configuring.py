"""From what a user gives to a campaign's settings: at its start, and by a later amendment."""

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from planner.arguments import names_among
from planner.procedures.registry import procedure_chosen_by
from planner.procedures.shared.warnings import unused_settings
from planner.state.amendments import Amendment
from planner.state.declaring import DECLARED, about
from planner.state.sample_name import with_sample_named
from planner.state.settings import STORED, Settings
from planner.state.snapshot import Snapshot
from planner.state.typed_levels import with_levels_in
from planner.validation import validated
from posteriors.errors import ConflictError, InputError, unknown
from posteriors.warning import UnusedSettingWarning

_OF_THE_MAP = ("optic_size", "spacing")


def amendment(snapshot: Snapshot, given: Mapping[str, Any], reason: str) -> Amendment:
    """Return the journal's entry for these changes, or refuse them."""
    old = snapshot.settings
    before = old.model_dump(mode="json")
    new = _amended_settings(old, with_sample_named(given), snapshot.unit)
    changes = {k: v for k, v in new.model_dump(mode="json").items() if v != before[k]}
    if not changes:
        raise InputError("That changes nothing. Give a setting with its new value.")
    if new.budget and "budget" in changes and new.budget < snapshot.begun:
        raise InputError(
            f"{snapshot.begun} {old.site}s are used already, so the budget cannot be "
            f"{new.budget}. To stop here, make it {snapshot.begun}."
        )
    if _is_feasible(old):  # one that an earlier release let through may still be amended
        new.check_feasible()
    check_unused(new, changes)
    before = {name: before[name] for name in changes}
    entry = Amendment("amended", changes, before, _ever_recorded(snapshot), reason)
    check_still_open(snapshot, entry)
    return entry


def closed_settings(snapshot: Snapshot) -> list[str]:
    """Return the settings that could be amended at first, but that the tests so far have fixed."""
    terms = snapshot.settings.fixed_by_a_record if _ever_recorded(snapshot) else ()
    return [*terms, *(_OF_THE_MAP if snapshot.site_map and snapshot.site_map.taken else ())]


def check_still_open(snapshot: Snapshot, entry: Amendment) -> None:
    """Refuse to make, or to take back, a change of what the tests so far have fixed."""
    closed = [name for name in entry.changes if name in closed_settings(snapshot)]
    if terms := [name for name in closed if name not in _OF_THE_MAP]:
        raise ConflictError(
            f"The terms of a {snapshot.settings.kind} are fixed once it has a record, and "
            f"`{terms[0]}` is one of them. Start a new one on fresh sites."
        )
    if closed:
        raise ConflictError(
            "Sites of this map are used already, and another size or spacing would move them."
        )


def _is_feasible(settings: Settings) -> bool:
    try:
        settings.check_feasible()
    except InputError:
        return False
    return True


def _ever_recorded(snapshot: Snapshot) -> int:
    return sum(entry.kind == "recorded" for entry in snapshot.entries)


def _amended_settings(old: Settings, given: Mapping[str, Any], unit: str) -> Settings:
    """Return the old settings with the ``given`` changes, and with dependent defaults recomputed.

    Args:
        unit: the campaign's, to which levels that were typed with another are converted.
    """
    model, values, defaults = type(old), old.model_dump(), old.defaults()
    amendable = [name for name in model.model_fields if not about(name).is_fixed]
    for name, value in with_levels_in(unit, given).items():
        if name in DECLARED and about(name).is_fixed:
            raise InputError(f"`{name}` says what the records mean, and so cannot be amended.")
        if name not in amendable:
            raise InputError(unknown(f"setting of a {old.kind} campaign", name, amendable))
        replaced = about(name).replaces
        if value and value != values[name] and replaced and replaced not in given:
            values[replaced] = defaults[replaced]
        values[name] = _value(old, name, value)
    if old.prior and not old.prior.line and "sample" in given and "prior" not in given:
        raise InputError("The prior was worked out for the old sample. Give `prior` again too.")
    if unit != old.terms.unit and (given.get("prior") or given.get("beam_diameter")):
        values["unit"] = unit  # so that the prior and the beam are checked in the imported unit

    # A setting that is at its default, or is cleared, gets the default that the new settings imply.
    # For example, new limits give a new ``expect``.
    following = [name for name in amendable if name not in given and values[name] == defaults[name]]
    following += [name for name, value in given.items() if value is None]
    implied = validated(model, values | {"prior": None}, context=STORED).defaults()
    values |= {name: implied[name] for name in following}
    if given.get("prior") is None:
        return validated(model, values, context=STORED)
    return model.of(**with_prior_loaded(values))  # which works a new prior out for the sample


def _value(old: Settings, name: str, given: Any) -> Any:
    """Return a setting's new value. Texts are merged by key, and None stands for the default."""
    if name in ("details", "sample") and isinstance(given, Mapping):
        merged = getattr(old, name) | dict(given)
        return {
            key: text for key, text in merged.items() if key not in given or text not in ("", None)
        }
    if given is None and type(old).model_fields[name].is_required():
        raise InputError(f"`{name}` cannot be cleared. Give it a value.")
    return old.defaults()[name] if given is None else given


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
        warnings.warn(str(warning), UnusedSettingWarning, stacklevel=3)


def with_prior_loaded(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments, with the trained model in place of its file's path."""
    if not isinstance(given.get("prior"), str | Path):
        return dict(given)
    from planner.learning import load_prior

    return {**given, "prior": load_prior(given["prior"])}
