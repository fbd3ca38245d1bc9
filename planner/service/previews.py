"""A file's first rows with each column's role, before anything is fitted or stored."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from planner import units
from planner.campaigns.analyses import ANALYSES
from planner.procedures.shared.previews import of_records
from planner.procedures.shared.read import finder_for
from planner.service import queries
from planner.service.responses import Json, in_turn
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.questions import Question
from planner.tables.roles import LEVEL, Role
from posteriors.errors import InputError

router = APIRouter(tags=["files"])

_ROWS = 5
_COLUMNS = Columns.model_fields.keys()


@router.post("/previews", openapi_extra=queries.FILE_BODY)
async def preview(request: Request, query: Annotated[queries.PreviewQuery, Query()]) -> Json:
    """Return the columns of the file in the body, each with its role, and what is still open."""
    content = await request.body()

    def work() -> Json:
        table, given = query.table(content), query.arguments()
        columns = Columns.of({k: given[k] for k in given.keys() & _COLUMNS}, _COLUMNS)
        if query.campaign:
            campaign = request.app.state.open_campaign(query.campaign)
            settings, observed = campaign.settings, campaign.observation.names
            found = of_records(
                finder_for(table, columns, settings), bool(settings.longest), observed
            )
        else:
            found = resolve_name(ANALYSES[query.analysis].preview)(table, columns, given)
        problem: dict[str, object] = {}
        try:
            found.find()
        except InputError as error:
            problem = error.to_dict() if isinstance(error, Question) else {"question": str(error)}
        return Json(_described(found.finder, found.roles) | problem)

    return await in_turn(request, work)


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
    level = finder.taken.get(LEVEL)
    return {
        "domain": "fatigue" if level and units.is_load(level.unit) else None,
        "columns": columns,
        "rows": len(finder.table),
        "roles": {role.option: role.noun for role in offered},
        "hides_rows": any(warning.code == "hidden-rows" for warning in finder.warnings),
    }
