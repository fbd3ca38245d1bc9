"""A file's first rows with each column's role, before anything is fitted or stored."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from planner.procedures.damage_curve.read import THRESHOLD_ROLES, find_thresholds, holds_thresholds
from planner.procedures.shared.read import find_records, finder_for
from planner.service import schemas
from planner.service.responses import Json, in_turn
from planner.tables import roles
from planner.tables.finder import Finder
from planner.tables.lives import find_lives
from planner.tables.options import LIFE_COLUMNS, OUTCOME_COLUMNS, RECORD_COLUMNS, Columns
from planner.tables.questions import Question
from planner.tables.roles import Role
from posteriors.errors import InputError

router = APIRouter(tags=["files"])

_ROWS = 5


@router.post("/previews", openapi_extra=schemas.FILE_BODY)
async def preview(request: Request, query: Annotated[schemas.PreviewQuery, Query()]) -> Json:
    """Return the columns of the file in the body, each with its role, and what is still open."""
    content = await request.body()

    def work() -> Json:
        campaign = query.campaign and request.app.state.open_campaign(query.campaign)
        columns = Columns.model_validate(query.model_dump(include=set(Columns.model_fields)))
        if campaign:
            finder = finder_for(query.table(content), columns, campaign.settings)
            is_timed = bool(campaign.settings.longest)
        else:
            counts_pulses = query.max_pulses or query.required_life
            has_limit = query.analysis == "fit" and columns.runout and not counts_pulses
            counts_cycles = bool(has_limit or query.analysis == "sn-curve")
            finder = Finder(query.table(content), columns, counts_cycles, bool(query.qualify))
            is_timed = bool(counts_pulses or counts_cycles)
        find, offered = _reader(query, finder, is_timed)
        problem: dict[str, object] = {}
        try:
            find(finder)
        except InputError as error:
            problem = error.to_dict() if isinstance(error, Question) else {"question": str(error)}
        return Json(_described(finder, offered) | problem)

    return await in_turn(request, work)


def _reader(
    query: schemas.PreviewQuery, finder: Finder, is_timed: bool
) -> tuple[Callable[[Finder], object], Sequence[Role]]:
    """Return what settles the roles for this use of the file, and the roles that it knows."""
    if query.campaign or query.analysis in ("fit", "sn-curve"):
        find = partial(find_records, timed=is_timed)
        options = RECORD_COLUMNS if is_timed else OUTCOME_COLUMNS
        return find, [role for role in roles.OF_TESTS if role.option in options]
    is_curve = query.analysis == "damage-curve"
    if is_curve and holds_thresholds(finder.table, finder.options, query.threshold):
        return partial(find_thresholds, threshold=query.threshold), THRESHOLD_ROLES
    offered = [role for role in roles.OF_TESTS if role.option in LIFE_COLUMNS]
    return partial(find_lives, level="required" if is_curve else "optional"), offered


def _described(finder: Finder, offered: Sequence[Role]) -> dict[str, Any]:
    taken = {column.place: role for role, column in finder.taken.items()}
    columns = [
        {
            "header": column.header,
            "reference": column.by_place,
            "role": taken[column.place].option if column.place in taken else None,
            "noun": taken[column.place].noun if column.place in taken else None,
            "cells": column.texts[:_ROWS],
        }
        for column in finder.table.columns
        if column.place >= 0
    ]
    return {
        "columns": columns,
        "rows": len(finder.table),
        "roles": {role.option: role.noun for role in offered},
        "hides_rows": any(warning.code == "hidden-rows" for warning in finder.warnings),
    }
