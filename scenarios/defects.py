"""A virtual optic with scattered defects that incubate damage under a Gaussian beam.

After Smalakys and Melninkaitis, Opt. Express 29 (2021), sections 2.2 and 3.1. A pulse of local
fluence F gives a defect the dose (F/F₁)^β, and a site is damaged once any of its defects has
gathered its own threshold dose.

No pulse is simulated. Defects form a Poisson process, so a site's *strength*, the nominal dose
that its weakest defect withstands, has a known distribution (eq. 7-11), tabulated once. With equal
pulses that is exact. With unstable ones each pulse gives its exact mean dose, and the scatter of
the summed dose is taken as lognormal with the exact variance.
"""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field
from scipy.optimize import brentq
from scipy.special import logsumexp

from posteriors.arrays import Floats
from posteriors.errors import InputError

# A site whose ln strength is this far above the weakest possible one never fails.
_LOG_DOSE_RANGE = 300.0


class DefectSample(BaseModel):
    """The sample and the beam. The defaults are the paper's high-density case.

    Attributes:
        defects: ``degenerate`` defects all fail at the dose 1. For ``power-law`` ones the density
            of threshold doses rises linearly from zero at 1 up to ``highest_dose``.
        density: defects per cm².
        beam_diameter: at 1/e², in µm.
        single_pulse_onset: F₁, the fluence at which one pulse gives the dose 1.
        exponent: β; the onset falls as pulses^(-1/β).
        energy_instability: the relative standard deviation of the energy, pulse to pulse.
        diameter_instability: the same for the diameter. A narrower pulse has a higher peak.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    defects: Literal["degenerate", "power-law"] = "power-law"
    density: float = Field(default=5e5, gt=0, le=1e12)
    highest_dose: float = Field(default=10.0, gt=1, le=1e6)
    beam_diameter: float = Field(default=200.0, gt=0, le=1e6)
    single_pulse_onset: float = Field(default=8.0, gt=0)
    exponent: float = Field(default=5.0, ge=0.5, le=50)
    energy_instability: float = Field(default=0.05, ge=0, le=0.2)
    diameter_instability: float = Field(default=0.05, ge=0, le=0.2)

    @property
    def defects_per_spot(self) -> float:
        """N₀ = πw²d/2, the mean number of defects in the beam's effective area."""
        return math.pi * (self.beam_diameter / 2e4) ** 2 * self.density / 2

    def onset(self, pulses: float) -> float:
        """Return the paper's true threshold, below which that many *equal* pulses damage no site.

        Unstable pulses give more dose on average, so in a long run damage begins a little lower:
        by 4 % with the defaults. ``probability`` and ``level`` take that into account.
        """
        return self.single_pulse_onset * pulses ** (-1 / self.exponent)

    def life(self, level: float, rng: np.random.Generator) -> float:
        """Return the pulse that damages a fresh site at this peak fluence: 1, 2, ... or inf."""
        return float(self.lives(level, rng))

    def lives(self, levels: ArrayLike, rng: np.random.Generator) -> Floats:
        """Return the life of one fresh site at each level, in the shape of ``levels``."""
        table, log_dose = _strengths(self), self._log_dose(levels)
        # In a Poisson process, the expected count of defects below the weakest is exponential.
        weaker = rng.standard_exponential(log_dose.shape)
        score = rng.standard_normal(log_dose.shape)
        log_strength = np.interp(weaker, table.weaker, table.log_strength, right=np.inf)
        variance = np.interp(log_strength, table.log_strength, table.variance)
        steady = pulses = np.exp(np.clip(log_strength - log_dose, -50, np.inf))
        # The scatter depends weakly on the life, so a fixed-point iteration converges quickly.
        for _ in range(8):
            pulses = steady * np.exp(-_log_scatter(variance, np.maximum(pulses, 1), score))
        return np.maximum(np.ceil(pulses), 1)

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        """Return the true probability of damage by that many pulses. The arguments broadcast."""
        table = _strengths(self)
        count = np.asarray(pulses, dtype=float)[..., None]
        score = np.linspace(-6, 6, 241)
        weights = np.exp(-(score**2) / 2)
        log_steady = log_dose = self._log_dose(level)[..., None] + np.log(count)
        for _ in range(3):
            variance = np.interp(log_dose, table.log_strength, table.variance)
            log_dose = log_steady + _log_scatter(variance, count, score)
        weaker = np.interp(log_dose, table.log_strength, table.weaker)
        return -np.expm1(-weaker) @ weights / weights.sum()

    def level(self, probability: float, pulses: float) -> float:
        """Return the true fluence that damages this share of sites by that many pulses."""
        onset = self.onset(pulses)

        def excess(log_dose: float) -> float:
            level = onset * math.exp(log_dose / self.exponent)
            return float(self.probability(level, pulses)) - probability

        if not (0 < probability < 1 and excess(_LOG_DOSE_RANGE) > 0):
            raise InputError(f"No fluence damages this sample with probability {probability:g}.")
        return onset * math.exp(brentq(excess, -_LOG_DOSE_RANGE, _LOG_DOSE_RANGE) / self.exponent)

    def _log_dose(self, levels: ArrayLike) -> Floats:
        """Return the ln of one nominal pulse's dose at the centre of the beam."""
        return self.exponent * np.log(np.asarray(levels, dtype=float) / self.single_pulse_onset)


class _Strengths(NamedTuple):
    """A table over the strength of a site.

    Attributes:
        log_strength: the ln of the nominal dose that the site withstands, ascending.
        weaker: the mean number of defects on a site that fail at a smaller dose.
        variance: the relative variance of one pulse's dose, at a typical place of those defects.
    """

    log_strength: Floats
    weaker: Floats
    variance: Floats


@lru_cache(maxsize=32)
def _strengths(sample: DefectSample) -> _Strengths:
    """Return the table of a sample (Smalakys and Melninkaitis 2021, eq. 7-11)."""
    # At the distance r from the beam's centre, the fluence is lower by exp(-u), with u = 2r²/w².
    # Defects lie uniformly in this "depth" u, with N₀ of them to each unit of it.
    depth = np.append(0, np.geomspace(1e-4, 50 * _LOG_DOSE_RANGE / sample.exponent, 2000))
    log_mean = _log_moment(sample, depth, sample.exponent)
    log_square = _log_moment(sample, depth, 2 * sample.exponent)
    variance = np.expm1(np.clip(log_square - 2 * log_mean, 0, 50))

    log_doses, shares = _threshold_doses(sample)  # (doses,)
    log_strength = np.append(0, np.geomspace(1e-5, _LOG_DOSE_RANGE, 1500)) - log_mean[0]
    margin = log_strength[:, None] - log_doses  # (strengths, doses)
    reach = np.interp(margin, -log_mean, depth)
    typical = (reach @ shares) / np.maximum((reach > 0) @ shares, 1e-300)
    weaker = sample.defects_per_spot * (reach @ shares)
    return _Strengths(log_strength, weaker, np.interp(typical, depth, variance))


def _threshold_doses(sample: DefectSample) -> tuple[Floats, Floats]:
    """Return the log of the threshold doses, and the share of defects that has each."""
    if sample.defects == "degenerate":
        return np.zeros(1), np.ones(1)
    edges = np.linspace(0, 1, 501) ** 2  # They are finest among the weak, which fail first.
    middles = (edges[1:] + edges[:-1]) / 2
    return np.log1p(middles * (sample.highest_dose - 1)), np.diff(edges**2)


def _log_moment(sample: DefectSample, depth: Floats, power: float) -> Floats:
    """Return ln of the mean over pulses of (local fluence / nominal peak)^power, at each depth.

    The energy and the diameter are lognormal. The energy's part has a closed form, and the
    diameter's is found by Gauss-Hermite quadrature.
    """
    energy = math.log1p(sample.energy_instability**2)
    diameter = math.log1p(sample.diameter_instability**2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    log_area = 2 * (math.sqrt(diameter) * nodes - diameter / 2)
    log_local = -log_area - depth[:, None] * np.exp(-log_area)
    of_energy = power * (power - 1) * energy / 2
    return of_energy + logsumexp(power * log_local, b=weights / weights.sum(), axis=1)


def _log_scatter(variance: Floats, pulses: Floats, score: Floats) -> Floats:
    """Return ln of a summed dose over its mean, ``score`` standard deviations up."""
    log_variance = np.log1p(variance / pulses)
    return np.sqrt(log_variance) * score - log_variance / 2
