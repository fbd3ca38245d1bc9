"""One model's posterior, after Smalakys and Melninkaitis (2021, section 2.4).

Priors are flat, as there, but for the scatter of a line: see ``log_scatter_prior``.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU, Backend
from posteriors.errors import InputError
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.fatigue_limit import FatigueLimit, FatigueLimitLikelihood
from posteriors.life.likelihood import LineLikelihood
from posteriors.life.lives import Lives
from posteriors.life.relations import LifeModel, Line
from posteriors.samplers.importance import (
    Ellipsoid,
    LogDensity,
    WeightedPoints,
    on_backend,
    sample,
    temper,
)
from posteriors.samplers.search import climb, newton

RELATIONS = {"power": 3, "arrhenius": 3, "constant": 2, "fatigue-limit": 5}
"""Each relation's number of parameters, sigma included."""

SIGMAS = (1e-4, 60.0)
_FARTHEST = 400.0  # ln life, and its change across the tested levels
_BATCH, _WANTED = 4096, 2800


@dataclass(frozen=True, eq=False)
class ModelPosterior:
    """A fitted model.

    Attributes:
        sample: weighted draws of theta. Its integral is the evidence, up to a constant that the
            distributions of one relation share.
        peak: the theta of highest likelihood, which is the paper's MAP.
        has_peak: False where the likelihood only rises as sigma falls to zero.
    """

    model: LifeModel
    sample: WeightedPoints
    peak: Tensor
    log_likelihood: float
    has_peak: bool = True

    @property
    def name(self) -> str:
        return f"{self.model.relation}/{self.model.distribution.name}"

    @property
    def typical(self) -> Tensor:
        """The theta by which to judge the tests: the peak, or else the posterior mean.

        A degenerate line's peak will not do, because its onset lies on a failure.
        """
        if self.has_peak and (
            self.model.distribution.is_smooth or not isinstance(self.model, Line)
        ):
            return self.peak
        return self.sample.weights @ self.sample.points

    @property
    def aic(self) -> float:
        return 2 * RELATIONS[self.model.relation] - 2 * self.log_likelihood


@torch.inference_mode()
def fit(
    lives: Lives,
    relation: str,
    distribution: Distribution,
    backend: Backend = CPU,
    pooled: Lives | None = None,
) -> ModelPosterior:
    """Fit lives whose levels are stresses, or raise an ``InputError`` if they cannot settle it.

    Args:
        pooled: the same tests with less detail, for a line's posterior. Its peak is of ``lives``.
    """
    check_identifiable(lives, relation)
    if relation == "fatigue-limit":
        return _fit_fatigue_limit(lives, distribution, backend)
    return _fit_line(lives, pooled or lives, relation, distribution, backend)


def check_identifiable(lives: Lives, relation: str) -> None:
    """Refuse lives with too few failures, or failures at too few levels, for the relation.

    No distribution could fit them: fewer failures leave nothing by which to judge the scatter.
    """
    if not lives.failures:
        raise InputError(
            f"None of the {lives.tests} tests failed, so they give no estimate of life. "
            "Test higher or longer, or check that the outcomes were read the right way round."
        )
    levels = {"constant": 1, "fatigue-limit": 3}.get(relation, 2)
    if (tested := len(set(lives.level[lives.failed]))) < levels:
        raise InputError(
            f"The failures lie at {'one level' if tested == 1 else 'two levels'} only, and the "
            f"{relation} relation needs them at {levels} or more. Test at another level"
            + (", or fit the one level alone with --relation constant." if tested == 1 else ".")
        )
    if lives.failures <= RELATIONS[relation]:
        raise InputError(
            f"Only {lives.failures} of the tests failed, and the {relation} relation needs at "
            f"least {RELATIONS[relation] + 1} failures. Test more, higher or longer."
        )


@dataclass(frozen=True, eq=False)
class _LineChart:
    """Coordinates in which a line's posterior is nearly normal: (mu, [slope,] ln sigma).

    mu and the slope are known to within a multiple of sigma, which makes a funnel. Measuring them
    from ``origin`` in units of sigma straightens it. ``grain`` is what coarse checks add to that.
    """

    origin: Tensor
    units: Tensor  # [1 or 2, 2]: a step in mu and slope for each coordinate
    grain: float

    @property
    def zero(self) -> Tensor:
        return torch.cat([torch.zeros(len(self.units)), self.origin[2:].log()])

    def theta(self, points: Tensor) -> Tensor:
        sigma = points[:, -1:].clamp(-30, 30).exp()
        line = torch.addmm(self.origin[:2], points[:, :-1] * (sigma + self.grain), self.units)
        return torch.cat([line, sigma], dim=1)

    def log_volume(self, theta: Tensor) -> Tensor:
        sigma, cell = theta[:, 2], float(self.units.diagonal().prod())
        return (cell * sigma * (sigma + self.grain) ** len(self.units)).log()

    def moved(self, point: Tensor) -> "_LineChart":
        return replace(self, origin=self.theta(point[None])[0])


def _least_squares(lives: Lives, has_slope: bool) -> tuple[float, _LineChart]:
    """Return the failures' mean stress, and a chart about a rough line through them."""
    failed = lives.take(lives.failed)
    share = failed.count / failed.tests
    widths = np.log(failed.upper / np.where(failed.left, failed.upper / math.e, failed.lower))
    log_time = np.log(failed.upper) - widths / 2
    centre, mu = float(share @ failed.level), share @ log_time
    stress = failed.level - centre
    scale = math.sqrt(share @ stress**2) if has_slope else math.inf
    slope = -(share * stress) @ log_time / scale**2
    residual = math.sqrt(share @ (log_time - mu + slope * stress) ** 2)
    origin = CPU.tensor([mu, slope, max(residual, share @ widths / 2, 0.01)])
    units = CPU.tensor([[1, 0], [0, 1 / scale]] if has_slope else [[1, 0]])
    return centre, _LineChart(origin, units, float(share @ widths) / 4)


def _laplace(likelihood: LogDensity, chart: _LineChart) -> tuple[_LineChart, Ellipsoid]:
    """Return a chart centred on the bulk of a smooth posterior, and that bulk in the chart."""
    for tolerance in (0.5, 0.1):

        def log_density(points: Tensor, chart: _LineChart = chart) -> Tensor:
            theta = chart.theta(points)
            return likelihood(theta) + chart.log_volume(theta) - (theta[:, 2] / SIGMAS[1]) ** 2

        bulk = newton(log_density, chart.zero, tolerance)
        is_near = float((bulk.centre - chart.zero).abs().max()) < 0.2
        chart = chart.moved(bulk.centre)
        if is_near:
            break
    return chart, Ellipsoid(chart.zero, bulk.root)


def log_scatter_prior(width: Tensor, lives: Lives, grain: float) -> Tensor:
    """Return the log prior density of the scatter of ln life, given as half its central 68 %.

    Where all tests fail, 1 / width gives intervals of exactly their stated coverage. Where few do,
    the tests measure the share failed, and mu lies some widths beyond their end: a prior that is
    flat in mu then favours wide scatter by one power more, which is taken back. Scatter below the
    ``grain`` of the checks cannot be seen, so there the prior is flat.
    """
    survived = 1 - lives.failures / lives.tests
    return -(1 + survived) * (width + grain).log()


def _fit_line(
    lives: Lives, pooled: Lives, relation: str, distribution: Distribution, backend: Backend
) -> ModelPosterior:
    has_slope = relation != "constant"
    centre, chart = _least_squares(lives, has_slope)
    model = Line(relation, distribution, centre)
    exact = LineLikelihood(model, lives, CPU)  # differences need float64, which not every GPU has
    fast = on_backend(LineLikelihood(model, pooled, backend), backend)
    steepest = _FARTHEST / float(np.ptp(lives.level)) if has_slope else 1.0
    low, high = CPU.tensor([[-_FARTHEST, 0, SIGMAS[0]], [_FARTHEST, steepest, SIGMAS[1]]])

    def log_posterior(points: Tensor) -> Tensor:
        theta = chart.theta(points)
        log_prior = log_scatter_prior(theta[:, 2] * distribution.half_width, lives, chart.grain)
        return _within(fast(theta) + log_prior + chart.log_volume(theta), theta, low, high)

    def log_likelihood(points: Tensor) -> Tensor:
        return exact(chart.theta(points))

    def allowed_log_likelihood(points: Tensor) -> Tensor:
        return _within(log_likelihood(points), chart.theta(points), low, high)

    if distribution.is_smooth:
        chart, bulk = _laplace(exact, chart)
        peak = chart.theta(newton(log_likelihood, chart.zero, 1e-5).centre[None])[0]
        _check_slope(float(peak[1]) if has_slope else 1)
    else:
        stand_in = LineLikelihood(replace(model, distribution=LOGNORMAL), lives, CPU)
        chart, bulk = _laplace(stand_in, chart)
        _check_slope(float(chart.origin[1]) if has_slope else 1)
        wide = Ellipsoid(bulk.centre, torch.eye(len(bulk.centre), dtype=torch.float64))
        bulk = temper(log_posterior, wide)
        peak = chart.theta(climb(allowed_log_likelihood, bulk)[None])[0]
        chart = chart.moved(bulk.centre)
        bulk = Ellipsoid(chart.zero, bulk.root)
    found = sample(log_posterior, bulk, batch=_BATCH, wanted=_WANTED)
    theta = chart.theta(found.points)
    found = _kept(theta, found, distribution)
    _check_bounded(found, high)
    highest, sharper = exact(torch.stack([peak, peak * CPU.tensor([1, 1, 0.5])])).tolist()
    return ModelPosterior(model, found, peak, highest, has_peak=sharper < highest - 1e-3)


def best_line(
    lives: Lives, distribution: Distribution, has_slope: bool = True
) -> tuple[float, float]:
    """Return the slope and log-likelihood of the likeliest line with a smooth distribution."""
    centre, chart = _least_squares(lives, has_slope)
    likelihood = LineLikelihood(Line("power", distribution, centre), lives, CPU)
    peak = newton(lambda points: likelihood(chart.theta(points)), chart.zero, 1e-3).centre
    theta = chart.theta(peak[None])
    return float(theta[0, 1]), float(likelihood(theta))


def _within(log_density: Tensor, theta: Tensor, low: Tensor, high: Tensor) -> Tensor:
    return log_density.where(((theta >= low) & (theta <= high)).all(1), -math.inf)


def _kept(theta: Tensor, found: WeightedPoints, distribution: Distribution) -> WeightedPoints:
    """Return the draws of theta that have any weight, with the model's evidence.

    The evidence is for one prior on the width that all distributions share.
    """
    log_evidence = found.log_integral + math.log(distribution.half_width)
    return WeightedPoints(theta, found.weights, log_evidence).pruned()


def _check_slope(slope: float) -> None:
    if slope <= 0:
        raise InputError(
            "Life does not shorten as the level rises in these tests. Check the level column, "
            "and that the outcomes were read the right way round; or give --relation constant."
        )


def _check_bounded(found: WeightedPoints, high: Tensor) -> None:
    """Refuse a posterior that reaches the prior's walls, or has too few effective draws.

    Mass near the walls means that they, and not the tests, would give the answer.
    """
    mu, slope, sigma = found.weights @ (found.points[:, :3].abs() > high[:3] / 2).double()
    if max(mu, slope, sigma) > 0.05:
        what = "the scatter of life" if sigma > 0.05 else "how life depends on the level"
        raise InputError(
            f"The tests do not bound {what}: too few failures have a time that is known from "
            "both sides. Add tests that fail at other times and levels, or check more often."
        )
    if found.weights @ (found.points[:, 2] < 3 * SIGMAS[0]).double() > 0.05:
        raise InputError(
            "The lives show no scatter at all, so no error bar can be given. If the times are "
            "those of checks, give --detection interval or --detection offline."
        )
    if found.effective_size < 100:
        raise InputError("The tests leave this model too loosely bound to integrate. Add tests.")


def _fit_fatigue_limit(
    lives: Lives, distribution: Distribution, backend: Backend
) -> ModelPosterior:
    centre, chart = _least_squares(lives, has_slope=True)
    line = LineLikelihood(Line("power", LOGNORMAL, centre), lives, CPU)
    mu, slope, sigma = _laplace(line, chart)[0].origin.tolist()
    _check_slope(slope)
    failing = lives.level[lives.failed]
    model = FatigueLimit(distribution, float(centre + failing.max()) / 2)
    exact = FatigueLimitLikelihood(model, lives, CPU)
    fast = on_backend(FatigueLimitLikelihood(model, lives, backend), backend)
    low = CPU.tensor([-_FARTHEST, 0, SIGMAS[0], 1e-3, 1e-4])
    high = CPU.tensor([_FARTHEST, _FARTHEST / np.ptp(lives.level), SIGMAS[1], 0.999, 1])

    def bounded(likelihood: LogDensity) -> LogDensity:
        def log_density(theta: Tensor) -> Tensor:
            values = _within(theta.new_zeros(len(theta)), theta, low, high)
            inside = values == 0
            values[inside] = likelihood(theta[inside])
            return values

        return log_density

    lowest = math.exp(failing.min() - model.centre)
    start = [mu - slope * (model.centre - centre), 0.8 * slope, sigma, 0.6 * lowest, 0.1]
    widths = [sigma, 0.3 * slope, 0.4 * sigma, 0.25 * lowest, 0.08]
    bulk = temper(bounded(fast), Ellipsoid(CPU.tensor(start), CPU.tensor(widths).diag()))
    found = sample(bounded(fast), bulk, batch=_BATCH // 2, wanted=_WANTED, rounds=30)
    found = _kept(found.points, found, distribution)
    _check_bounded(found, high)
    peak = climb(bounded(exact), Ellipsoid.around(found.points, found.weights), 1e-6)
    return ModelPosterior(model, found, peak, float(exact(peak[None])))
