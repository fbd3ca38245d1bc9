"""One model's posterior with no stated prior, after Smalakys and Melninkaitis (2021, section 2.4).

The priors are flat within wide bounds, as in the paper, except for that of a line's scatter: see
``log_scatter_prior``. Shapes: S draws.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.device import CPU, Backend, on_backend
from posteriors.errors import InputError
from posteriors.life.distributions import LOGNORMAL, Distribution
from posteriors.life.fatigue_limit import FatigueLimit
from posteriors.life.fitter import ParameterSpace, integrate
from posteriors.life.lives import Lives
from posteriors.life.relations import Line
from posteriors.samplers.importance import Effort, Ellipsoid, LogDensity, WeightedPoints
from posteriors.samplers.search import cross_entropy_search, laplace_approximation

RELATIONS = {"power": 3, "arrhenius": 3, "constant": 2, "fatigue-limit": 5}
"""Each relation's number of parameters, sigma included."""

# The prior's bounds on sigma.
SIGMAS = (1e-4, 60.0)
# The prior's bound on ln life, and on its change across the tested levels.
FARTHEST = 400.0
EFFORT = Effort(batch=4096, wanted=2800)


@dataclass(frozen=True, eq=False)
class ModelPosterior:
    """A fitted model.

    Attributes:
        model: the relation and the distribution.
        sample: weighted draws of theta. Its integral is the evidence, up to a constant that the
            distributions of one relation share.
        peak: the theta of highest likelihood, which is the paper's MAP.
        log_likelihood: the value at that peak.
        has_peak: False if the likelihood keeps rising as sigma falls to zero.
    """

    model: Line | FatigueLimit
    sample: WeightedPoints
    peak: Tensor
    log_likelihood: float
    has_peak: bool = True

    @property
    def name(self) -> str:
        return f"{self.model.relation}/{self.model.distribution.name}"

    @property
    def typical(self) -> Tensor:
        """One theta for plotting the fit against the tests: the peak, or else the posterior mean.

        A degenerate line's peak will not do, because its onset lies exactly on a failure.
        """
        has_kink = isinstance(self.model, Line) and not self.model.distribution.is_smooth
        if self.has_peak and not has_kink:
            return self.peak
        return self.sample.weights @ self.sample.points

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self.model.parameters(self.peak[None])) - 2 * self.log_likelihood


@torch.inference_mode()
def fit(
    lives: Lives,
    relation: str,
    distribution: Distribution,
    backend: Backend = CPU,
    pooled: Lives | None = None,
) -> ModelPosterior:
    """Return the posterior of one relation with one distribution.

    Args:
        lives: the tests, with stresses for their levels.
        relation: a key of ``RELATIONS``.
        distribution: that of life at one level.
        backend: where the likelihood is computed.
        pooled: the same tests from ``Lives.with_first_pooled``. If given, a line's draws are fitted
            to these, while its peak is still that of ``lives``.

    Raises:
        InputError: if the tests do not determine the model.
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
            + (", or fit the one level alone with `relation='constant'`." if tested == 1 else ".")
        )
    if lives.failures <= RELATIONS[relation]:
        raise InputError(
            f"Only {lives.failures} of the tests failed, and the {relation} relation needs at "
            f"least {RELATIONS[relation] + 1} failures. Test more, higher or longer."
        )


@dataclass(frozen=True, eq=False)
class _LineSpace(ParameterSpace):
    """A line in the coordinates (mu, slope, ln sigma). A constant relation has no slope.

    The uncertainty of mu and of the slope is proportional to sigma, which makes the posterior a
    funnel. Measuring both from an origin in units of sigma straightens it. This is known as a
    non-centred parameterisation.

    Attributes:
        model: the line.
        lives: the tests.
        pooled: the tests as they enter the posterior; see ``fit``.
        origin: the theta at which the coordinates of mu and the slope are zero, [3].
        units: the step in mu and the slope for each of their coordinates, [1 or 2, 2].
        resolution: the uncertainty in ln life that comes from seeing failures only at checks. It is
            added to sigma wherever sigma serves as a unit.
    """

    model: Line
    lives: Lives
    pooled: Lives
    origin: Tensor
    units: Tensor
    resolution: float

    @classmethod
    def of(
        cls, lives: Lives, relation: str, distribution: Distribution, pooled: Lives | None = None
    ) -> Self:
        """Return the space whose origin is the least-squares line through the failures."""
        failed, has_slope = lives.take(lives.failed), relation != "constant"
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
        line = Line(relation, distribution, centre)
        return cls(line, lives, pooled or lives, origin, units, float(share @ widths) / 4)

    @property
    def has_laplace_guess(self) -> bool:
        return self.model.distribution.is_smooth

    @property
    def zero(self) -> Tensor:
        """The coordinates of the origin."""
        return torch.cat([torch.zeros(len(self.units)), self.origin[2:].log()])

    @property
    def bounds(self) -> Tensor:
        """The lowest and the highest theta that the prior allows, [2, 3]."""
        steepest = FARTHEST / float(np.ptp(self.lives.level)) if len(self.units) > 1 else 1.0
        return CPU.tensor([[-FARTHEST, 0, SIGMAS[0]], [FARTHEST, steepest, SIGMAS[1]]])

    def theta(self, points: Tensor) -> Tensor:
        sigma = points[:, -1:].clamp(-30, 30).exp()
        line = torch.addmm(self.origin[:2], points[:, :-1] * (sigma + self.resolution), self.units)
        return torch.cat([line, sigma], dim=1)

    def log_posterior(self, backend: Backend) -> LogDensity:
        likelihood = on_backend(self.model.likelihood(self.pooled, backend), backend)
        half_width, bounds = self.model.distribution.half_width, self.bounds

        def log_density(points: Tensor) -> Tensor:
            theta = self.theta(points)
            log_prior = log_scatter_prior(theta[:, 2] * half_width, self.lives, self.resolution)
            return within(likelihood(theta) + log_prior + self._log_volume(theta), theta, bounds)

        return log_density

    def guess(self) -> tuple[Self, Ellipsoid]:
        """Return the space centred on the peak, and the Laplace approximation there.

        A distribution with a kink has no such approximation. It gets a wide ellipsoid about the
        lognormal's peak.
        """
        line = self.model if self.has_laplace_guess else replace(self.model, distribution=LOGNORMAL)
        # Finite differences need float64, so this runs on the CPU whatever the backend.
        space, likelihood = self, line.likelihood(self.lives, CPU)
        for tolerance in (0.5, 0.1):

            def log_density(points: Tensor, space: _LineSpace = space) -> Tensor:
                theta = space.theta(points)
                return likelihood(theta) + space._log_volume(theta) - (theta[:, 2] / SIGMAS[1]) ** 2

            proposal = laplace_approximation(log_density, space.zero, tolerance)
            is_near = float((proposal.centre - space.zero).abs().max()) < 0.2
            space, proposal = space.centred(proposal)
            if is_near:
                break
        if len(self.units) > 1:
            _check_slope(float(space.origin[1]))
        wide = Ellipsoid(proposal.centre, torch.eye(len(proposal.centre), dtype=CPU.dtype))
        return space, proposal if self.has_laplace_guess else wide

    def centred(self, proposal: Ellipsoid) -> tuple[Self, Ellipsoid]:
        space = replace(self, origin=self.theta(proposal.centre[None])[0])
        return space, Ellipsoid(space.zero, proposal.root)

    def likeliest(self, likelihood: LogDensity, tolerance: float) -> Tensor:
        """Return the theta [1, 3] at which a smooth likelihood peaks, by Newton's method."""
        peak = laplace_approximation(lambda at: likelihood(self.theta(at)), self.zero, tolerance)
        return self.theta(peak.centre[None])

    def likeliest_at_kink(self, likelihood: LogDensity, guess: Ellipsoid) -> Tensor:
        """Return the theta [3] at which any likelihood peaks, by the cross-entropy method.

        The unit of mu and the slope is held at the origin's. The wall that the earliest failures
        set is then flat, whereas a search would only crawl along a curved one.
        """
        units, bounds = (self.origin[2] + self.resolution) * self.units, self.bounds

        def theta(points: Tensor) -> Tensor:
            line = torch.addmm(self.origin[:2], points[:, :-1], units)
            return torch.cat([line, points[:, -1:].clamp(-30, 30).exp()], dim=1)

        def allowed(points: Tensor) -> Tensor:
            return within(likelihood(theta(points)), theta(points), bounds)

        return theta(cross_entropy_search(allowed, guess, 1e-7)[None])[0]

    def _log_volume(self, theta: Tensor) -> Tensor:
        """Return the log Jacobian of the map from the coordinates to theta, [S]."""
        sigma, cell = theta[:, 2], float(self.units.diagonal().prod())
        return (cell * sigma * (sigma + self.resolution) ** len(self.units)).log()


def log_scatter_prior(width: Tensor, lives: Lives, resolution: float) -> Tensor:
    """Return the log prior density of the scatter of ln life, [S].

    If all tests fail, the density 1 / width gives intervals of exactly their stated coverage. If
    few do, the tests measure only the share that failed, and mu lies some widths beyond their end.
    A prior that is flat in mu then favours wide scatter by one more power of the width, which this
    density takes back.

    Args:
        width: half the central 68 % range of ln life, [S].
        lives: the tests.
        resolution: scatter below this cannot be seen between the checks, so there the prior is
            flat.
    """
    survived = 1 - lives.failures / lives.tests
    return -(1 + survived) * (width + resolution).log()


def _fit_line(
    lives: Lives, pooled: Lives, relation: str, distribution: Distribution, backend: Backend
) -> ModelPosterior:
    start = _LineSpace.of(lives, relation, distribution, pooled)
    fitted = integrate(start, backend, EFFORT)
    space, exact, bounds = fitted.space, start.model.likelihood(lives, CPU), start.bounds
    if distribution.is_smooth:
        peak = space.likeliest(exact, 1e-5)[0]
        if relation != "constant":
            _check_slope(float(peak[1]))
    else:
        peak = space.likeliest_at_kink(exact, fitted.proposal)
    found = checked(fitted.sample, distribution, bounds)
    # If halving sigma does not lower the likelihood, it has no peak at a positive sigma.
    highest, sharper = exact(torch.stack([peak, peak * CPU.tensor([1, 1, 0.5])])).tolist()
    return ModelPosterior(space.model, found, peak, highest, has_peak=sharper < highest - 1e-3)


def best_line(
    lives: Lives, distribution: Distribution, has_slope: bool = True
) -> tuple[float, float]:
    """Return the slope and the log-likelihood of the maximum-likelihood line.

    The distribution must be smooth. Without ``has_slope`` the line is flat.
    """
    space = _LineSpace.of(lives, "power" if has_slope else "constant", distribution)
    likelihood = space.model.likelihood(lives, CPU)
    theta = space.likeliest(likelihood, 1e-3)
    return float(theta[0, 1]), float(likelihood(theta))


def within(log_density: Tensor, theta: Tensor, bounds: Tensor) -> Tensor:
    """Return the log density, with minus infinity wherever theta lies outside the bounds."""
    return log_density.where(((theta >= bounds[0]) & (theta <= bounds[1])).all(1), -math.inf)


def _check_slope(slope: float) -> None:
    if slope <= 0:
        raise InputError(
            "Life does not shorten as the level rises in these tests. Check the level column, "
            "and that the outcomes were read the right way round; or give `relation='constant'`."
        )


def checked(found: WeightedPoints, distribution: Distribution, bounds: Tensor) -> WeightedPoints:
    """Refuse a sample that cannot be trusted, and put its evidence on a common footing.

    A posterior with mass near the prior's bounds is refused, because the bounds and not the tests
    would then give the answer. The evidence is converted from a prior on sigma to one on the width,
    which means the same in every distribution.
    """
    mu, slope, sigma = found.weights @ (found.points[:, :3].abs() > bounds[1, :3] / 2).double()
    if max(mu, slope, sigma) > 0.05:
        what = "the scatter of life" if sigma > 0.05 else "how life depends on the level"
        raise InputError(
            f"The tests do not bound {what}: too few failures have a time that is known from "
            "both sides. Add tests that fail at other times and levels, or check more often."
        )
    if found.weights @ (found.points[:, 2] < 3 * SIGMAS[0]).double() > 0.05:
        raise InputError(
            "The lives show no scatter at all, so no error bar can be given. If the times are "
            "those of checks, give `detection='interval'` or `detection='offline'`."
        )
    if found.effective_size < 100:
        raise InputError("The tests leave this model too loosely bound to integrate. Add tests.")
    return replace(found, log_integral=found.log_integral + math.log(distribution.half_width))


@dataclass(frozen=True, eq=False)
class _LimitSpace(ParameterSpace):
    """A random fatigue limit, whose coordinates are its own theta.

    ``line`` is a lognormal line through the same tests, which gives the first guess.
    """

    model: FatigueLimit
    line: _LineSpace

    @property
    def bounds(self) -> Tensor:
        return torch.cat([self.line.bounds, CPU.tensor([[1e-3, 1e-4], [0.999, 1]])], dim=1)

    def theta(self, points: Tensor) -> Tensor:
        return points

    def log_posterior(self, backend: Backend) -> LogDensity:
        likelihood = on_backend(self.model.likelihood(self.line.lives, backend), backend)
        bounds = self.bounds

        def log_density(theta: Tensor) -> Tensor:
            values = within(theta.new_zeros(len(theta)), theta, bounds)
            inside = values == 0
            values[inside] = likelihood(theta[inside])
            return values

        return log_density

    def guess(self) -> tuple[Self, Ellipsoid]:
        lives, anchor = self.line.lives, self.model.centre
        mu, slope, sigma = self.line.guess()[0].origin.tolist()
        mu -= slope * (anchor - self.line.model.centre)
        lowest = math.exp(lives.level[lives.failed].min() - anchor)
        widths = CPU.tensor([sigma, 0.3 * slope, 0.4 * sigma, 0.25 * lowest, 0.08])
        start = CPU.tensor([mu, 0.8 * slope, sigma, 0.6 * lowest, 0.1])
        return self, Ellipsoid(start, widths.diag())


def _fit_fatigue_limit(
    lives: Lives, distribution: Distribution, backend: Backend
) -> ModelPosterior:
    line = _LineSpace.of(lives, "power", LOGNORMAL)
    anchor = float(line.model.centre + lives.level[lives.failed].max()) / 2
    space = _LimitSpace(FatigueLimit(distribution, anchor), line)
    found = integrate(space, backend, EFFORT._replace(batch=2048, rounds=30)).sample
    found = checked(found, distribution, space.bounds)
    log_likelihood = space.log_posterior(CPU)  # The prior is flat.
    peak = cross_entropy_search(log_likelihood, Ellipsoid.around(found.points, found.weights), 1e-6)
    return ModelPosterior(space.model, found, peak, float(log_likelihood(peak[None])))
