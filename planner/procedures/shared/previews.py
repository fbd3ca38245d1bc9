"""The usual ways to find the roles of a file's columns, before anything is fitted or stored."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from planner.fields import Fields
from planner.procedures.shared.analysis import Preview
from planner.procedures.shared.read import find_records
from planner.state.records import INTACT_LEVEL
from planner.tables import ratios, roles, scans
from planner.tables.finder import Finder
from planner.tables.lives import find_lives
from planner.tables.options import (
    LIFE_COLUMNS,
    OUTCOME_COLUMNS,
    RECORD_COLUMNS,
    STEP_COLUMNS,
    Columns,
)
from planner.tables.ramp_signs import INTACT
from planner.tables.table import Table
from planner.tables.trials import LevelNeed


def of_records(finder: Finder, is_timed: bool, observed: tuple[str, ...] = ()) -> Preview:
    """Return the preview of a campaign's tests, with or without their pulses or cycles."""
    if scans.DAMAGES.option in observed:
        return Preview(finder, partial(find_records, finder, False, observed), scans.ROLES)
    offered = _roles_among(RECORD_COLUMNS if is_timed else OUTCOME_COLUMNS)
    offered += [INTACT] if INTACT_LEVEL in observed else []
    return Preview(finder, partial(find_records, finder, is_timed, observed), offered)


def of_cycles(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return the preview of fatigue tests, which may have steps and several stress ratios."""
    finder = Finder(table, columns, has_runout_rule=True, takes_steps=True)

    def find() -> None:
        ratios.find_ratios(finder, is_needed=given.get("ratio") is not None)
        find_records(finder, timed=True)
        ratios.read_ratios(finder)

    return Preview(finder, find, [*_roles_among(RECORD_COLUMNS), *ratios.SOURCES])


def of_steps(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return the preview of life tests that may have steps and a second level."""
    finder = Finder(table, columns, takes_steps=True)
    find = partial(find_lives, finder, "optional", given.get("second_level"))
    return Preview(finder, find, [*_roles_among(STEP_COLUMNS), roles.SECOND])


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
