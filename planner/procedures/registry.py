"""The kinds of campaign. A new one is a folder beside this file, and a line in ``PROCEDURES``."""

from collections.abc import Mapping
from typing import Any

from planner.keywords import Fields
from planner.procedures.qualification.procedure import QualificationProcedure
from planner.procedures.s_on_1.procedure import SOn1Procedure
from planner.procedures.shared.procedure import Procedure
from planner.procedures.sn_curve.procedure import SNCurveProcedure
from planner.procedures.threshold.procedure import ThresholdProcedure
from planner.state.settings import FIXED_FOR_GOOD, Settings
from posteriors.errors import InputError

PROCEDURES: dict[str, Procedure] = {
    procedure.kind: procedure
    for procedure in (
        ThresholdProcedure(),
        SOn1Procedure(),
        SNCurveProcedure(),
        QualificationProcedure(),
    )
}


def procedure_of(settings: Settings) -> Procedure:
    """Return the procedure that runs campaigns with these settings."""
    return PROCEDURES[settings.kind]


def procedure_chosen_by(given: Mapping[str, Any]) -> Procedure:
    """Return the procedure that a user's arguments ask for: the last one whose setting is given.

    A key that is another kind's is refused, so none is ever ignored.
    """
    for procedure in PROCEDURES.values():
        own = procedure.settings.model_fields.keys() - Settings.model_fields.keys()
        stray = [name for name in sorted(own) if given.get(name) is not None]
        if stray and given.get(procedure.chosen_by or "") is None:
            raise InputError(f"{stray[0]} goes with {procedure.chosen_by}. Give both, or neither.")
    return next(
        procedure
        for procedure in reversed(PROCEDURES.values())
        if procedure.chosen_by is None or given.get(procedure.chosen_by) is not None
    )


def setting_fields() -> Fields:
    """Return every setting that some kind of campaign takes."""
    fields = dict(Settings.model_fields)
    for procedure in PROCEDURES.values():
        for name, field in procedure.settings.model_fields.items():
            fields.setdefault(name, field)
    return fields


def amendable_fields() -> Fields:
    """Return those that may change while a campaign runs."""
    return {name: field for name, field in setting_fields().items() if name not in FIXED_FOR_GOOD}
