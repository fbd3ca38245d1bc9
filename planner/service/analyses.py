"""Routes that store nothing: analyses of the file in the body, and comparisons."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from planner.arguments import pairs_in
from planner.campaigns.compare import compare, compare_groups
from planner.campaigns.fit import fit as fit_tests
from planner.learning import load_prior
from planner.procedures.damage_curve.fit import fit_damage_curve
from planner.procedures.lifetime.fit import fit_lifetime
from planner.procedures.sn_curve.fit import fit_sn_curve
from planner.results import Result
from planner.service import schemas
from planner.service.responses import Json, in_format, in_turn
from planner.tables.source import Upload

router = APIRouter(tags=["files"])

_ANALYSIS: dict[str, Any] = {
    "openapi_extra": schemas.FILE_BODY,
    "responses": {200: {"content": {"text/html": {}}}},
}
_WITH_FIGURE: dict[str, Any] = {
    "responses": {200: {"content": {"text/html": {}, "image/svg+xml": {}}}}
}


@router.post("/analyses/fit", **_ANALYSIS)
async def fit(request: Request, query: Annotated[schemas.FitQuery, Query()]) -> Response:
    """Find the threshold from the file in the body, or judge it, as `planner fit` does."""
    return await _analyse(request, query, fit_tests)


@router.post("/analyses/sn-curve", **_ANALYSIS | _WITH_FIGURE)
async def sn_curve(request: Request, query: Annotated[schemas.SNCurveQuery, Query()]) -> Response:
    """Fit the S-N curve of the file in the body, as `planner sn-curve` does."""
    return await _analyse(request, query, fit_sn_curve)


@router.post("/analyses/lifetime", **_ANALYSIS)
async def lifetime(request: Request, query: Annotated[schemas.LifetimeQuery, Query()]) -> Response:
    """Predict lives from the file in the body, as `planner lifetime` does."""
    return await _analyse(request, query, fit_lifetime)


@router.post("/analyses/damage-curve", **_ANALYSIS)
async def damage_curve(
    request: Request, query: Annotated[schemas.DamageCurveQuery, Query()]
) -> Response:
    """Extrapolate the threshold from the file in the body, as `planner damage-curve` does."""
    return await _analyse(request, query, fit_damage_curve)


@router.post("/analyses/compare", **_ANALYSIS | _WITH_FIGURE)
async def groups(request: Request, query: Annotated[schemas.GroupsQuery, Query()]) -> Response:
    """Compare the groups of the file in the body, as `planner compare --by` does."""
    return await _analyse(request, query, compare_groups)


@router.get("/compare", **_WITH_FIGURE)
async def campaigns(
    request: Request,
    a: str,
    b: str,
    target: str | None = None,
    format: schemas.ComparisonFormat = "json",
) -> Response:
    """Compare two campaigns, B over A, as `planner compare` does."""

    def work() -> Response:
        first, second = map(request.app.state.open_campaign, (a, b))
        return in_format(compare(first, second, target=target), format)

    return await in_turn(request, work)


@router.post("/priors", response_model=schemas.PriorAnswer, openapi_extra=schemas.FILE_BODY)
async def prior(
    request: Request,
    sample: Annotated[list[str], Query(default_factory=list, description="Each KEY=VALUE.")],
) -> Json:
    """Return the features of the trained model in the body, and a given sample's prior."""
    content = await request.body()
    described = pairs_in(sample, "sample")

    def work() -> Json:
        model = load_prior(Upload("the model file", content))
        found = model.prior_for(described).model_dump() if sample or not model.features else None
        return Json({"features": [feature.name for feature in model.features], "prior": found})

    return await in_turn(request, work)


async def _analyse(
    request: Request, query: schemas.AnalysisQuery, analysis: Callable[..., Result]
) -> Response:
    content, device = await request.body(), request.app.state.workspace.device

    def work() -> Response:
        result = analysis(query.table(content), device=device, **query.arguments())
        return in_format(result, query.format)

    return await in_turn(request, work)
