"""A few weighted rows that stand for many in a sum, such as a log-likelihood.

Near rows are put in one bin, and each bin is replaced by points with the same moments.

Shapes: R rows, D coordinates (at most 3), B bins, P points.
"""

import numpy as np
from numpy.typing import NDArray

from posteriors.arrays import Floats


def condensed(rows: Floats, counts: Floats, keys: Floats) -> tuple[Floats, Floats]:
    """Return points [P, D] and their weights [P], with the moments of each bin of rows.

    A sum over the points equals that over the rows for any function that is, within each bin, a
    quadratic plus a cubic in the first coordinate. That coordinate has the two nodes of Gaussian
    quadrature, which lie within the range of the bin's rows. A bin with few rows keeps them.

    Args:
        rows: [R, D].
        counts: how often each row counts, [R]. They are positive.
        keys: [any, R]. Rows share a bin if their keys have the same whole parts.
    """
    size = 2 if rows.shape[1] == 1 else 4
    home = _bins(keys)
    is_kept = np.bincount(home)[home] <= size
    if is_kept.all():
        return rows, counts
    home = np.unique(home[~is_kept], return_inverse=True)[1]
    total = np.bincount(home, counts[~is_kept])  # [B]
    share = counts[~is_kept] / total[home]

    def mean(values: Floats) -> Floats:
        return np.bincount(home, share * values).astype(float)

    centre = np.array([mean(values) for values in rows[~is_kept].T])  # [D, B]
    left = rows[~is_kept].T - centre[:, home]
    points = np.repeat(centre[:, None], size, axis=1)  # [D, size, B]
    # Gram-Schmidt gives uncorrelated scores within each bin, and patterns take their places.
    for axis in range(len(left)):
        score = left[axis] / np.sqrt(mean(left[axis] ** 2)).clip(min=1e-9)[home]
        if axis == 0:
            patterns, weights = _patterns(mean(score * score * score), size)
        loadings = np.array([mean(values * score) for values in left])
        points += loadings[:, None] * patterns[axis]
        left -= loadings[:, home] * score
    found = points.reshape(len(points), -1).T
    return np.r_[rows[is_kept], found], np.r_[counts[is_kept], (weights * total).ravel()]


def _bins(keys: Floats) -> NDArray[np.intp]:
    """Return each row's bin, numbered from 0."""
    whole = np.floor(keys).astype(np.intp)
    whole -= whole.min(axis=1, keepdims=True)
    flat = np.ravel_multi_index(tuple(whole), tuple(whole.max(axis=1) + 1))
    return np.unique(flat, return_inverse=True)[1]


def _patterns(skewness: Floats, size: int) -> tuple[list[Floats], Floats]:
    """Return uncorrelated standard scores, the first with this skewness [B], and their weights.

    Each is [size, B], or can be broadcast to that.
    """
    side, sign = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1]], dtype=float)[:, :size, None]
    nodes = skewness / 2 + side * np.sqrt(1 + skewness**2 / 4)
    return [nodes, sign, sign * nodes], 2 / size / (1 + nodes**2)
