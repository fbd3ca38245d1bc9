"""The kinds of campaign. A new one is a folder beside this file, and a line in ``PROCEDURES``."""

from collections.abc import Mapping
from typing import Any

from planner.fields import Fields
from planner.procedures.qualification.procedure import QUALIFICATION
from planner.procedures.ramp.procedure import RAMP
from planner.procedures.raster.procedure import RASTER, RASTER_QUALIFICATION
from planner.procedures.s_on_1.procedure import S_ON_1
from planner.procedures.shared.procedure import Procedure
from planner.procedures.sn_curve.procedure import SN_CURVE
from planner.procedures.threshold.procedure import THRESHOLD
from planner.state.declaring import DECLARED, about
from planner.state.settings import Settings
from posteriors.errors import InputError

PROCEDURES: dict[str, Procedure] = {
    procedure.kind: procedure
    for procedure in (
        THRESHOLD,
        RAMP,
        S_ON_1,
        SN_CURVE,
        QUALIFICATION,
        RASTER,
        RASTER_QUALIFICATION,
    )
}


def procedure_of(settings: Settings) -> Procedure:
    """Return the procedure that runs campaigns with these settings."""
    return PROCEDURES[settings.kind]


def procedure_chosen_by(given: Mapping[str, Any]) -> Procedure:
    """Return the procedure that a user's arguments ask for: the last one whose setting is given."""
    given = {name: value for name, value in given.items() if value is not False}
    chosen = next(each for each in reversed(PROCEDURES.values()) if each.is_chosen_by(given))
    for other in PROCEDURES.values():
        for name in other.settings.model_fields.keys() - chosen.settings.model_fields.keys():
            if given.get(name) is not None and not other.is_chosen_by(given):
                raise InputError(
                    f"`{name}` goes with `{other.chosen_by[0]}`. Give both, or neither."
                )
            if given.get(name) is not None:
                rival = next(each for each in chosen.chosen_by if given.get(each) is not None)
                raise InputError(f"`{name}` does not go with `{rival}`. Choose one.")
    return chosen


def setting_fields() -> Fields:
    """Return every setting that some kind of campaign takes."""
    models = (procedure.settings for procedure in PROCEDURES.values())
    return {name: DECLARED[name] for model in models for name in model.model_fields}


def amendable_fields() -> Fields:
    """Return those that may change while a campaign runs."""
    return {name: field for name, field in setting_fields().items() if not about(name).is_fixed}


def observed_fields() -> Fields:
    """Return every value that some kind of campaign records besides the level and the outcome."""
    return {name: f for each in PROCEDURES.values() for name, f in each.observed_fields.items()}
