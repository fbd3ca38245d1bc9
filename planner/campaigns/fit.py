"""``fit``: the result of tests that were made without a campaign."""

import math
from collections.abc import Mapping
from typing import Any

from planner.campaigns.analyses import FIT
from planner.campaigns.configuring import check_unused, with_prior_loaded
from planner.procedures.registry import procedure_chosen_by
from planner.procedures.shared.analysis import Preview, WithSettings
from planner.procedures.shared.previews import of_records
from planner.procedures.shared.result import CampaignStatus
from planner.state.records import INTACT_LEVEL
from planner.state.typed_levels import with_unit_settled
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.table import Table
from planner.tables.times import runout_limit
from posteriors.device import backend


@FIT.public
def fit(table: Table, columns: Columns, asked: WithSettings) -> CampaignStatus:
    """Return the threshold from a file of go/no-go tests, as a campaign's status would give it.

    With ``qualify``, return the verdict on them; with ``runout`` alone, their S-N curve.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> result = planner.fit(example("mirror_ladder.csv"), target=0.1)
        >>> result.sought.lower < result.sought.estimate < result.quantile(0.5).estimate
        True
    """
    given = with_unit_settled(asked.settings)
    limit = runout_limit(columns.runout)
    if limit < math.inf and not _counts_pulses(given):
        given["runout"] = limit  # where pulses are counted, it only says how to read the file
    procedure, given = procedure_chosen_by(given), with_prior_loaded(given)
    result = procedure.load(procedure.status).of_file(table, columns, given, backend(asked.device))
    check_unused(result.snapshot.settings, given)
    return result


def preview(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return how ``fit`` would read the table."""
    counts_cycles = bool(columns.runout) and not _counts_pulses(given)
    finder = Finder(table, columns, counts_cycles, for_verdict="qualify" in given)
    finder.offers_ramp = not finder.for_verdict
    observed = (INTACT_LEVEL,) if given.get("ramp") else ()
    return of_records(finder, counts_cycles or _counts_pulses(given), observed)


def _counts_pulses(given: Mapping[str, Any]) -> bool:
    return bool(given.keys() & {"max_pulses", "required_life"})
