"""``fit_sn_curve``: the S-N curve from a file of specimens."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from planner.formatting import number
from planner.procedures.lifetime.predictions import checked_log_time, checked_stress
from planner.procedures.shared.finished import Finished, read_finished
from planner.procedures.shared.lives import earlier_steps, lives_of
from planner.procedures.sn_curve.analysis import SN_CURVE_OF_FILE, SNCurveOptions
from planner.procedures.sn_curve.loaded import LoadedSNCurve
from planner.procedures.sn_curve.procedure import SN_CURVE
from planner.procedures.sn_curve.result import SNCurve, limit_of
from planner.procedures.sn_curve.stress_ratios import StressRatios
from planner.state.records import Record
from planner.state.typed_levels import levels_in, with_unit_settled
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.ratios import find_ratios, read_ratios
from planner.tables.steps import histories_of
from planner.tables.table import Table
from planner.tables.times import runout_limit
from posteriors.device import backend
from posteriors.errors import InputError, unknown
from posteriors.life.histories import Histories, move_together
from posteriors.life.relations import LogAxis
from posteriors.life.walker import SAME_RATIO


@SN_CURVE_OF_FILE.public
def fit_sn_curve(table: Table, columns: Columns, asked: SNCurveOptions) -> SNCurve:
    """Return the S-N curve of a file of fatigue tests: slope, knee, strength and scatter bands.

    Tests at several stress ratios are fitted together, and the result's ``walker`` is then Walker's
    exponent. A specimen that went on at a higher load counts once, by cumulative exposure.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> curve = planner.fit_sn_curve(example("steel_sn.csv"))
        >>> curve.has_knee, curve.safe_level(1e5).estimate > curve.strength.upper
        (True, True)
    """
    for cycles in asked.life:
        checked_log_time(cycles)
    given = with_unit_settled(asked.settings)
    for name in given.keys() - SN_CURVE_OF_FILE.settings.keys():
        raise InputError(unknown("argument", name, SN_CURVE_OF_FILE.fields))
    if (limit := runout_limit(columns.runout)) < math.inf:
        given["runout"] = limit
    result = _curve_of(table, columns, given, asked)
    loads = tuple(levels_in(asked.at, result.unit, "`at`"))
    for load in loads:
        checked_stress(LogAxis(), load)
    return replace(result, at=loads, required=asked.life)


def _curve_of(
    table: Table, columns: Columns, given: dict[str, Any], asked: SNCurveOptions
) -> SNCurve:
    """Return the curve of a table, under the ``given`` settings."""
    if asked.ratio is not None and asked.ratio >= 1:
        why = "R = 1 is a steady load" if asked.ratio == 1 else "above it, no peak is in tension"
        raise InputError(f"`ratio` must be below 1: {why}.")
    finder = Finder(table, columns, has_runout_rule=True, takes_steps=True)
    find_ratios(finder, is_needed=asked.ratio is not None)
    file = read_finished(SN_CURVE, table, columns, given, asked.at, limit_of, finder)
    finder.notes, finder.warnings = [], []  # Those so far are in the file's reading.
    stated = read_ratios(finder)
    how = "runout" in given, backend(asked.device)
    if not (stated or finder.has_steps):
        return SNCurve.of_finished(file, *how)

    records = file.snapshot.included
    rows = np.array([file.reading.rows[record.number - 1] for record in records])
    each_ratio = stated[0][rows] if stated else np.zeros(len(rows))
    histories, places = histories_of(finder, rows, lives_of(records), each_ratio)
    ratios = _ratios(finder, histories, stated[1], asked.ratio) if stated else None
    if ratios and file.snapshot.settings.prior:
        raise InputError("A learned `prior` is for one stress ratio. Keep that one with `where`.")
    specimens = _specimens([records[steps[-1]] for steps in places], histories, bool(ratios))
    excluded = [record for record in file.snapshot.records if record.excluded]
    reading = replace(
        file.reading,
        notes=(*file.reading.notes, *finder.notes),
        warnings=(*file.reading.warnings, *finder.warnings),
    )
    snapshot = replace(file.snapshot, records=(*specimens, *excluded))
    if not (histories.failures and (ratios or np.any(histories.steps > 1))):
        return SNCurve.of_finished(Finished(snapshot, reading), *how)
    if ratios:  # Every heading that names the loads then says at which ratio they hold.
        snapshot = replace(snapshot, quantity=f"{ratios.quantity} at R = {number(ratios.wanted)}")
    file = Finished(snapshot, reading)
    return LoadedSNCurve.of_finished(file, *how, as_read=histories, ratios=ratios)


def _ratios(
    finder: Finder, lives: Histories, quantity: str, asked: float | None
) -> StressRatios | None:
    """Return the ratios of lives whose second stress is R. None if they have only the one asked."""
    tested = lives.seconds.ravel()
    nearest = min(round(float(np.clip(-1, tested.min(), tested.max())), 2), 0.99)
    found = StressRatios(quantity, (nearest if asked is None else asked) + 0.0)  # never -0
    seconds = found.second(tested)
    if np.ptp(seconds) < SAME_RATIO:
        if np.abs(seconds).min() < SAME_RATIO:
            return None
        raise InputError(
            f"All tests have R = {number(tested[0], 2)}, so they do not show what another ratio "
            "does. Leave out `ratio`, or add tests at a second one."
        )
    if not lives.failures:
        raise InputError(
            "Nothing failed, so the tests do not show what the ratio does. For a bound on the "
            "risk, take one ratio at a time with `where`."
        )
    if move_together(np.log(lives.levels.ravel()), seconds):
        raise InputError(
            "The load and the stress ratio move together in these tests, so their effects cannot "
            "be told apart. Test several loads at each ratio. For the curve as it was tested, "
            "give `ratio_column='none'` and no `ratio`."
        )
    if asked is None:
        finder.notes.append(f"The curve is for R = {number(found.wanted)}. See `ratio`.")
    return found


def _specimens(last_steps: list[Record], lives: Histories, has_ratios: bool) -> list[Record]:
    """Return the record of each specimen's last step, with its ratio and what came before."""
    found = []
    for record, ratio, steps in zip(last_steps, lives.second, earlier_steps(lives), strict=True):
        note = "; ".join(filter(None, [steps and f"cycles before: {steps}", record.note]))
        observed = (("R", round(float(ratio), 3)),) if has_ratios else ()
        found.append(replace(record, note=note, observed=observed))
    return found
