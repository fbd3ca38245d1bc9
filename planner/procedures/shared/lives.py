"""Censored lives from a campaign's records, and as a table for a report's appendix."""

from collections.abc import Mapping, Sequence

import numpy as np

from planner.formatting import counted, labelled, number
from planner.results import Section
from planner.state.records import Record
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives

CUMULATIVE_EXPOSURE = (
    "A unit that went on at another level is one test. By Nelson's cumulative exposure model, "
    "each step uses up its time over the life at its level. Earlier steps are taken to have no "
    "other effect, such as hardening."
)


def lives_of(records: Sequence[Record]) -> Lives:
    """Return the lives of records that count pulses or cycles."""
    lower = np.array([r.length if r.intact_at is None else r.intact_at for r in records], float)
    upper = np.array([r.length if r.failed else np.inf for r in records], float)
    return Lives.of([record.level for record in records], np.where(upper == 1, 0, lower), upper)


def lives_section(lives: Lives, time_unit: str, columns: Mapping[str, Sequence[str]]) -> Section:
    """Return every row that was used, led by the ``columns`` that tell how it was tested."""
    outcomes = map(_outcome, lives.lower.tolist(), lives.upper.tolist())
    rows = zip(*columns.values(), outcomes, map(str, lives.count), strict=True)
    heading = labelled("Outcome", time_unit)
    return Section("Records", [*columns, heading, "Count"], list(rows))


def steps_sentence(count: int, noun: str) -> str:
    """Return what a headline adds if so many units had steps; nothing if none had."""
    return f"The steps of {counted(count, noun)} count by cumulative exposure." if count else ""


def earlier_steps(lives: Histories, with_second: bool = False) -> list[str]:
    """Return for each unit the steps that it survived before its last, as ``100 at 20; ...``."""

    def step(time: float, level: float, second: float) -> str:
        return (
            f"{number(time, 9)} at {number(level, 9)}" + f" and {number(second, 9)}" * with_second
        )

    units = np.dstack([lives.earlier_time, lives.earlier_level, lives.earlier_second]).tolist()
    return ["; ".join(step(*each) for each in steps if each[0]) for steps in units]


def _outcome(lower: float, upper: float) -> str:
    intact, failed = number(lower, 9), number(upper, 9)
    if upper == float("inf"):
        return f"survived {intact}"
    if lower == upper:
        return f"failed at {failed}"
    return f"failed between {intact} and {failed}" if lower else f"failed by {failed}"
