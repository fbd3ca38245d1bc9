"""A file of fatigue tests, whose specimens may have had several loads or several stress ratios."""

from dataclasses import replace
from typing import Any

import numpy as np

from planner.formatting import number
from planner.procedures.shared.lives import earlier_steps, lives_of
from planner.procedures.shared.read import Finished, read_finished
from planner.procedures.sn_curve.analysis import SNCurveOptions
from planner.procedures.sn_curve.loaded import LoadedSNCurve
from planner.procedures.sn_curve.procedure import SN_CURVE
from planner.procedures.sn_curve.result import SNCurve, limit_of
from planner.procedures.sn_curve.stress_ratios import StressRatios
from planner.state.records import Record
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.ratios import find_ratios, read_ratios
from planner.tables.steps import histories_of
from planner.tables.table import Table
from posteriors.device import backend
from posteriors.errors import InputError
from posteriors.life.histories import Histories, move_together
from posteriors.life.walker import SAME_RATIO

_POOL = "Take one ratio at a time with `where`, or pool them with `ratio_column='none'`."


def read_curve(
    table: Table, columns: Columns, given: dict[str, Any], asked: SNCurveOptions
) -> SNCurve:
    """Return the curve of a table, under the ``given`` settings."""
    if asked.ratio is not None and asked.ratio >= 1:
        why = "R = 1 is a steady load" if asked.ratio == 1 else "above it, no peak is in tension"
        raise InputError(f"`ratio` must be below 1: {why}.")
    finder = Finder(table, columns, has_runout_rule=True, takes_steps=True)
    find_ratios(finder, is_needed=asked.ratio is not None)
    file = read_finished(SN_CURVE, table, columns, given, asked.at, limit_of, finder)
    notes, warnings, stated = len(finder.notes), len(finder.warnings), read_ratios(finder)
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
        notes=(*file.reading.notes, *finder.notes[notes:]),
        warnings=(*file.reading.warnings, *finder.warnings[warnings:]),
    )
    snapshot = replace(file.snapshot, records=(*specimens, *excluded))
    if not (histories.failures and (ratios or finder.has_steps)):
        return SNCurve.of_finished(Finished(snapshot, reading), *how)
    if ratios:  # Every heading that names the loads then says at which ratio they hold.
        snapshot = replace(snapshot, quantity=f"{ratios.quantity} at R = {number(ratios.wanted)}")
    more = {"as_read": histories, "ratios": ratios}
    return LoadedSNCurve.of_finished(Finished(snapshot, reading), *how, **more)


def _ratios(
    finder: Finder, lives: Histories, quantity: str, asked: float | None
) -> StressRatios | None:
    """Return the ratios of lives whose second stress is R. None if they have only the one asked."""
    tested = lives.seconds.ravel()
    nearest = float(f"{np.clip(-1, tested.min(), tested.max()):.2g}")
    found = StressRatios(quantity, nearest if asked is None and nearest < 1 else asked or 0)
    seconds = found.second(tested)
    if np.ptp(seconds) < SAME_RATIO:
        if np.abs(seconds).min() < SAME_RATIO:
            return None
        raise InputError(
            f"All tests have R = {number(tested[0], 2)}, so they do not show what another ratio "
            "does. Leave out `ratio`, or add tests at a second one."
        )
    if not lives.failures:
        raise InputError(f"Nothing failed, so the tests do not show what the ratio does. {_POOL}")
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
