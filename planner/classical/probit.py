"""The probit maximum-likelihood fit, quick enough for Neyer's test to call at every step."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr


def probit_mle(x: NDArray[np.float64], failed: NDArray[np.bool_]) -> tuple[float, float] | None:
    """Return the mean and the standard deviation of the likeliest normal curve.

    The result is None unless outcomes overlap and failures rise with x.
    """
    if failed.all() or not failed.any() or x[failed].min() >= x[~failed].max():
        return None
    centre, scale = (x[failed].min() + x[~failed].max()) / 2, x.std()
    if x[failed].mean() - x[~failed].mean() <= 1e-12 * scale:
        return None
    design = np.column_stack([np.ones_like(x), (x - centre) / scale])
    design[~failed] *= -1
    line = np.zeros(2)
    for _ in range(200):  # Newton's method on a concave log-likelihood
        t = design @ line
        log_p = log_ndtr(t)
        slope = np.exp(-t * t / 2 - log_p) / math.sqrt(2 * math.pi)
        step = np.linalg.lstsq((design.T * slope * (slope + t)) @ design, slope @ design)[0]
        while log_ndtr(design @ (line + step)).sum() < log_p.sum() - 1e-9:
            step /= 2
        line += step
        if np.abs(step).max() < 1e-9 * (1 + np.abs(line).max()):
            break
    return float(centre - scale * line[0] / line[1]), float(scale / line[1])
