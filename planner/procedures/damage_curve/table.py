"""The lines of a damage curve as a table of numbers."""

from collections.abc import Callable
from functools import partial

from planner.formatting import labelled, number, percent
from planner.procedures.damage_curve.estimates import CurveEstimates
from planner.procedures.damage_curve.laws import ModeCurve
from planner.procedures.shared.tabulated import BEYOND, interval_cells, interval_header, row_lives
from planner.state.bench import rounded_towards
from planner.tables.writer import Value
from posteriors.interval import Interval

_PER_DECADE = 10

Line = Callable[[float], Interval | None]
"""Gives the fluence for a number of pulses."""


def lines_table(estimates: CurveEstimates) -> tuple[list[str], list[list[Value]]]:
    """Return the safe level and the threshold, of all modes and of each, and the design line."""
    lines, modes = _lines(estimates), estimates.modes
    first, tested = min(curve.first for curve in modes), min(curve.last for curve in modes)
    last = max(estimates.at[-1], *(curve.last for curve in modes))
    header = [cell for name in lines for cell in interval_header(name, estimates.unit)]
    allowances = estimates.allowances
    if allowances:
        design = allowances.needed_design_value
        beam = f", {number(design.use_beam, 6)} µm beam" if design.use_beam else ""
        header.append(labelled(f"design line, {design.label}{beam}", estimates.unit))
    rows: list[list[Value]] = []
    for pulses in row_lives(first, last, _PER_DECADE, estimates.at):
        cells = [cell for line in lines.values() for cell in interval_cells(line(pulses))]
        if allowances:
            level = allowances.design_level(pulses).value
            cells.append(level and rounded_towards(-1, level))
        rows.append([pulses, *cells, int(not first <= pulses <= tested)])
    return ["pulses", *header, BEYOND], rows


def _lines(estimates: CurveEstimates) -> dict[str, Line]:
    """Return each line by its name."""
    safe, alone = estimates.safe, estimates.modes if len(estimates.modes) > 1 else []
    but = f", not counting {', '.join(estimates.left_out)}" if estimates.left_out else ""
    lines: dict[str, Line] = {}
    if safe:
        name = f"safe level, {percent(safe.probability)} damaged"
        lines[name + but] = safe.level
        lines |= {f"{name}, by {m.name} alone": partial(safe.level, mode=m.name) for m in alone}
    name = "onset threshold if defects are equal" if safe else "threshold"
    lines[name + but] = estimates.threshold
    return lines | {f"{name}, by {curve.name} alone": partial(_of, curve) for curve in alone}


def _of(curve: ModeCurve, pulses: float) -> Interval | None:
    """Return a mode's threshold. Before its first class the mode has none."""
    return curve.threshold(pulses) if pulses >= curve.first else None
