"""A campaign's records as a table, which an import takes back without loss."""

from collections.abc import Sequence

from planner.formatting import labelled
from planner.procedures.shared.read import ENERGY_HEADER, QUANTITY_HEADER, RESERVATION_HEADER
from planner.state.records import OBSERVED_UNITS
from planner.state.snapshot import Snapshot
from planner.tables.writer import Value


def as_table(
    snapshot: Snapshot, observed: Sequence[str], reservations: Sequence[str]
) -> tuple[list[str], list[list[Value]]]:
    """Return a header, and a row for each record, excluded ones too.

    Args:
        observed: the values that its records hold besides the level and the outcome.
        reservations: those of a verdict, which must not be lost on the way through a file.
    """
    records, unit = snapshot.records, snapshot.unit
    fields = {"record": "number", labelled("level", unit): "level", "outcome": "outcome"}
    fields |= {labelled(name, OBSERVED_UNITS.get(name)): name for name in observed}
    fields |= {labelled("suggested", unit): "suggested", "site": "site", "note": "note"}
    fields |= {"excluded": "excluded", "recorded_at": "time"}
    if any(record.pulse_energy for record in records):
        fields[labelled(ENERGY_HEADER, "J")] = "pulse_energy"
    constant = {QUANTITY_HEADER: snapshot.quantity} if snapshot.quantity else {}
    constant |= {RESERVATION_HEADER: " ".join(reservations)} if reservations else {}
    rows = [[*map(r.value, fields.values()), *constant.values()] for r in records]
    return [*fields, *constant], rows
