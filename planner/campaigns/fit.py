"""``fit``: the result of tests that were made without a campaign."""

import math
from typing import Any

from planner.campaigns.given_settings import with_prior_loaded
from planner.fields import lists_keywords
from planner.procedures.registry import procedure_chosen_by, setting_fields
from planner.state.settings import FIT_SETTINGS
from planner.state.typed_levels import with_unit_settled
from planner.tables.options import RECORD_COLUMNS, Columns, ReadOptions
from planner.tables.reader import Source, read_table
from planner.tables.times import runout_limit
from posteriors.device import backend


@lists_keywords({name: setting_fields()[name] for name in FIT_SETTINGS} | {**RECORD_COLUMNS})
def fit(
    file: Source, options: ReadOptions | None = None, *, device: str = "auto", **given: Any
) -> Any:
    """Return the threshold from a file of go/no-go tests, as a campaign's status would give it.

    With ``qualify``, return the verdict on them; with ``runout`` alone, their S-N curve.

    Args:
        file: a CSV, text or Excel table, with a row for each site or with counts for each level.
        options: how to read it, and which rows to keep.
        device: ``auto``, ``cpu``, ``cuda`` or ``mps``.
        **given: settings as for a ``Campaign``, and the columns where the headers do not tell.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> result = planner.fit(example("mirror_ladder.csv"), target=0.1)
        >>> result.sought.lower < result.sought.estimate < result.quantile(0.5).estimate
        True
    """
    given = with_unit_settled({key: value for key, value in given.items() if value is not None})
    named = {key: given.pop(key) for key in RECORD_COLUMNS if key in given}
    table, columns = read_table(file, options), Columns.of(named, RECORD_COLUMNS)
    limit = runout_limit(columns.runout)
    if limit < math.inf and not given.keys() & {"max_pulses", "required_life"}:
        given["runout"] = limit  # where pulses are counted, it only says how to read the file
    return procedure_chosen_by(given).fit(table, columns, with_prior_loaded(given), backend(device))
