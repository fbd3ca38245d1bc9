"""``fit_sn_curve``: the S-N curve from a file of specimens."""

import math
from dataclasses import replace

from planner.procedures.lifetime.predictions import checked_log_time, checked_stress
from planner.procedures.sn_curve.analysis import SN_CURVE_OF_FILE, SNCurveOptions
from planner.procedures.sn_curve.read import read_curve
from planner.procedures.sn_curve.result import SNCurve
from planner.state.typed_levels import levels_in, with_unit_settled
from planner.tables.options import Columns
from planner.tables.table import Table
from planner.tables.times import runout_limit
from posteriors.errors import InputError, unknown
from posteriors.life.relations import LogAxis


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
    result = read_curve(table, columns, given, asked)
    loads = tuple(levels_in(asked.at, result.unit, "`at`"))
    for load in loads:
        checked_stress(LogAxis(), load)
    return replace(result, at=loads, required=asked.life)
