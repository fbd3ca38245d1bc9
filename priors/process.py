"""The Gaussian process given a history: what it expects of a new sample, before calibration."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import softmax

from posteriors.arrays import Floats
from posteriors.components import Normal
from posteriors.interval import Z95
from priors.history import History, SampleValues
from priors.kernels import Kernel

LEAST_LOG_SD = 0.02
"""The least log sd of a learned prior. A history of n rows also gives no less than 1/n."""
UNKNOWN_LOG_SD = 0.3
"""The least log sd that is allowed for the effect of something that the history never varied."""

# The rows of a covariance that are computed at a time, which bounds the temporary arrays.
_BLOCK = 500
# The prior of the ln of the noise's standard deviation, which is that of the ln level.
_NOISE = Normal(math.log(0.08), 1.0)
# With more rows than this, the fitted noise is taken as it is.
_SURE_OF_NOISE = 150


class LogLevels(NamedTuple):
    """Normal distributions of the log level, each [samples]."""

    log_mean: Floats
    log_sd: Floats

    @property
    def typical_width(self) -> float:
        """The median ratio of a 95 % interval's upper bound to its estimate."""
        return float(np.exp(min(Z95 * np.median(self.log_sd), 50)))


def with_noise_integrated(history: History, kernel: Kernel) -> Kernel:
    """Return the kernel with the posterior mean of its noise, if that is more than the fitted one.

    A short history, or one of rough measurements, cannot tell a small noise from none. The fitted
    noise is then near zero, and would give a prior so narrow that it hides a bad sample.
    """
    if len(history) > _SURE_OF_NOISE:
        return kernel
    covariance = kernel.covariance(history.inputs, history.inputs, history.owners)
    values, vectors = np.linalg.eigh(covariance + np.diag(history.output_variances))
    scores = np.linspace(-6, 4, 201)
    noises = (np.exp(_NOISE.mean + _NOISE.sd * scores) / history.log_scale) ** 2
    totals = values.clip(min=0) + noises[:, None]
    misfits = ((vectors.T @ history.outputs) ** 2 / totals + np.log(totals)).sum(1) + scores**2
    mean = float(softmax(-misfits / 2) @ noises)
    return replace(kernel, noise=min(max(mean, kernel.noise), 1e8))


class Process:
    """Exact Gaussian process regression, by algorithm 2.1 of Rasmussen and Williams (2006).

    Args:
        history: the rows to condition on.
        kernel: the covariance function, with its parameters already fitted.
    """

    def __init__(self, history: History, kernel: Kernel) -> None:
        self.history, self.kernel = history, kernel
        covariance = np.empty((len(history), len(history)))
        for start in range(0, len(history), _BLOCK):
            block = slice(start, start + _BLOCK)
            covariance[block] = self._against_history(history.inputs[block])
        covariance[np.diag_indices(len(history))] += kernel.noise + history.output_variances
        self._factor = cholesky(covariance.T, lower=True, overwrite_a=True)
        self._whitened = solve_triangular(self._factor, history.outputs, lower=True)

    def predict(self, samples: Sequence[SampleValues]) -> LogLevels:
        """Return the predictive distribution, widened where a sample departs from the history.

        It is widened for values that are not given, for numbers beyond the history's range, and for
        anything whose effect the history cannot show. It is never narrower than ``LEAST_LOG_SD``.
        """
        history = self.history
        log_mean, log_sd = self.predict_plain(samples)
        log_sd = log_sd.clip(min=max(LEAST_LOG_SD, 1 / len(history)))
        log_sd = np.sqrt(log_sd**2 + self._variance_from_gaps(samples, log_mean))
        unknown_sd = max(history.log_scale, UNKNOWN_LOG_SD)
        for index, sample in enumerate(samples):
            found = [f.novelty(value) for f, value in zip(history.features, sample, strict=True)]
            stretch = max((novelty.stretch for novelty in found), default=1.0)
            unknown = unknown_sd if any(novelty.is_unknown for novelty in found) else 0.0
            log_sd[index] = np.hypot(stretch * log_sd[index], unknown)
        return LogLevels(log_mean, log_sd)

    def predict_plain(self, samples: Sequence[SampleValues]) -> LogLevels:
        """Return the textbook predictive distribution, with the noise term."""
        history, kernel = self.history, self.kernel
        mean, variance = np.empty((2, len(samples)))
        for start in range(0, len(samples), _BLOCK):
            block = slice(start, start + _BLOCK)
            inputs = history.encode(samples[block])
            whitened = solve_triangular(self._factor, self._against_history(inputs).T, lower=True)
            mean[block] = self._whitened @ whitened
            variance[block] = kernel.variance(inputs, history.owners) - (whitened**2).sum(0)
        sd = np.sqrt(variance.clip(min=0) + kernel.noise)
        return LogLevels(
            history.log_levels.mean() + history.log_scale * mean, history.log_scale * sd
        )

    def _variance_from_gaps(self, samples: Sequence[SampleValues], log_mean: Floats) -> Floats:
        """Return the variance that the values which a sample does not give add to its prediction.

        Such a value could be any of the history's, so this measures how far those would move it.
        """
        variance = np.zeros(len(samples))
        for index, feature in enumerate(self.history.features):
            rows = [row for row, sample in enumerate(samples) if sample[index] is None]
            for value in feature.typical if rows and feature.is_required else ():
                filled = [(*samples[r][:index], value, *samples[r][index + 1 :]) for r in rows]
                shift = self.predict_plain(filled).log_mean - log_mean[rows]
                variance[rows] += shift**2 / len(feature.typical)
        return variance

    def _against_history(self, inputs: Floats) -> Floats:
        """Return the covariance of inputs [n, inputs] with the history's rows, [n, rows]."""
        return self.kernel.covariance(inputs, self.history.inputs, self.history.owners)
