"""The lines of an S-N curve as a table of numbers."""

import math

from planner.formatting import labelled, percent
from planner.procedures.shared.tabulated import (
    BEYOND,
    DIGITS,
    interval_cells,
    interval_header,
    row_lives,
)
from planner.procedures.sn_curve.estimates import SHARES, SNEstimates
from planner.state.bench import rounded_towards
from planner.tables.writer import Value
from posteriors.errors import InputError

_PER_DECADE = 20  # enough to follow the knee


def lines_table(estimates: SNEstimates) -> tuple[list[str], list[list[Value]]]:
    """Return the three lines with their intervals, and the design line, up to the run-out limit."""
    if not estimates.failures or estimates.only_load:
        cause = "All tests have one load" if estimates.failures else "Nothing has failed"
        raise InputError(f"{cause}, so there are no lines to write. They would be the prior's.")
    name, unit, lives = estimates.snapshot.level_name, estimates.unit, estimates.lives
    header = ["cycles"]
    for share in SHARES:
        header += interval_header(f"{name} at which {percent(share)} fail", unit)
    header += [labelled(f"design line {estimates.design_value.label}", unit), BEYOND]
    shortest, limit = float(lives.time[lives.failed].min()), estimates.runout
    longest = min(float(lives.time.max()), limit)
    first, also = min(estimates.line_lives[0], shortest), estimates.required
    rows: list[list[Value]] = []
    for life in row_lives(first, limit, _PER_DECADE, [*estimates.line_lives, *also]):
        loads = [cell for share in SHARES for cell in interval_cells(estimates.load(life, share))]
        design = _rounded_down(estimates.design_load(life).value)
        rows.append([life, *loads, design, int(not shortest <= life <= longest)])
    return header, rows


def _rounded_down(value: float | None) -> float | None:
    if not value:
        return value
    return rounded_towards(-1, value, 10 ** (math.floor(math.log10(value)) + 1 - DIGITS))
