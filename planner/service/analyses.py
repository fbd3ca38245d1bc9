"""Routes that store nothing: analyses of the file in the body, and comparisons."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from planner.arguments import pairs_in
from planner.campaigns.analyses import ANALYSES
from planner.campaigns.compare import compare
from planner.learning import load_prior
from planner.procedures.shared.analysis import Analysis
from planner.service import queries, schemas
from planner.service.responses import TABLE_TYPES, Json, in_format, in_turn
from planner.tables.source import Upload
from priors.stated import LearnedPrior

router = APIRouter(tags=["files"])

_FIGURE_TYPES = ["text/html", "image/svg+xml"]


def _answers_in(media_types: list[str]) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {each: {} for each in media_types}}}


@router.get("/analyses")
def list_analyses() -> Json:
    """Return the analyses of a file, each with the fields of its form."""
    return Json([analysis.to_dict() for analysis in ANALYSES.values()])


def _add_route(analysis: Analysis) -> None:
    fields = {name: each for name, each in analysis.fields.items() if name != "device"}
    base = queries.TableQuery if analysis.table else queries.AnalysisQuery
    model = base.taking({**fields, **analysis.columns})
    types = [*_FIGURE_TYPES, *(TABLE_TYPES.values() if analysis.table else ())]

    async def analyse(request: Request, query: Annotated[model, Query()]) -> Response:  # type: ignore[valid-type]
        asked: queries.AnalysisQuery = query
        content, device = await request.body(), request.app.state.workspace.device

        def work() -> Response:
            result = analysis.run(asked.table(content), device=device, **asked.arguments())
            return in_format(result, asked.format, request.app.state.workspace)

        return await in_turn(request, work)

    route = router.post(
        f"/analyses/{analysis.name}",
        name=analysis.name.replace("-", "_"),
        description=analysis.summary,
        openapi_extra=queries.FILE_BODY,
        responses=_answers_in(types),
    )
    route(analyse)


for _analysis in ANALYSES.values():
    _add_route(_analysis)


@router.get("/compare", responses=_answers_in(_FIGURE_TYPES))
async def campaigns(
    request: Request,
    a: str,
    b: str,
    target: str | None = None,
    format: queries.ResultFormat = "json",
) -> Response:
    """Compare two campaigns, B over A, as `planner compare` does."""

    def work() -> Response:
        first, second = map(request.app.state.open_campaign, (a, b))
        return in_format(compare(first, second, target=target), format, request.app.state.workspace)

    return await in_turn(request, work)


@router.post("/priors", response_model=schemas.PriorAnswer, openapi_extra=queries.FILE_BODY)
async def prior(
    request: Request,
    sample: Annotated[list[str], Query(default_factory=list, description="Each KEY=VALUE.")],
) -> Json:
    """Return the features of the trained model in the body, and a given sample's prior."""
    content = await request.body()
    described = pairs_in(sample, "`sample`")

    def work() -> Json:
        model = load_prior(Upload("the model file", content))
        if isinstance(model, LearnedPrior):
            return Json({"features": [], "prior": model.model_dump()})
        found = model.prior_for(described).model_dump() if sample or not model.features else None
        return Json({"features": [feature.name for feature in model.features], "prior": found})

    return await in_turn(request, work)
