"""The usual ways to find the roles of a file's columns, before anything is fitted or stored."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from planner.fields import Fields
from planner.procedures.shared.analysis import Preview
from planner.procedures.shared.read import find_records
from planner.tables import roles, scans
from planner.tables.finder import Finder
from planner.tables.lives import find_lives
from planner.tables.options import LIFE_COLUMNS, OUTCOME_COLUMNS, RECORD_COLUMNS, Columns
from planner.tables.table import Table
from planner.tables.trials import LevelNeed


def of_records(finder: Finder, is_timed: bool, observed: tuple[str, ...] = ()) -> Preview:
    """Return the preview of a campaign's tests, with or without their pulses or cycles."""
    if scans.DAMAGES.option in observed:
        return Preview(finder, partial(find_records, finder, False, observed), scans.ROLES)
    offered = _roles_among(RECORD_COLUMNS if is_timed else OUTCOME_COLUMNS)
    return Preview(finder, partial(find_records, finder, is_timed, observed), offered)


def of_cycles(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return the preview of fatigue tests, which have a run-out limit."""
    return of_records(Finder(table, columns, has_runout_rule=True), is_timed=True)


def of_lives(
    table: Table, columns: Columns, given: Mapping[str, Any], level: LevelNeed = "optional"
) -> Preview:
    """Return the preview of life tests."""
    finder = Finder(table, columns)
    offered = [
        role for role in _roles_among(LIFE_COLUMNS) if level != "none" or role.option != "level"
    ]
    return Preview(finder, partial(find_lives, finder, level), offered)


def _roles_among(columns: Fields) -> list[roles.Role]:
    return [role for role in roles.OF_TESTS if role.option in columns]
