"""The placing of candidate levels, which lie densely where the curve may be rising."""

import math

import torch
from torch import Tensor

from posteriors.samplers.draws import GOLDEN
from posteriors.shapes import NORMAL
from posteriors.threshold.curves import WeightedCurves

_DRAWS = 512


def likely_log_levels(posterior: WeightedCurves, target: float | None) -> Tensor:
    """Return ln levels, ascending, that evenly sample where plausible curves rise.

    Each family has the same number of draws. A draw pairs a curve, by its weight, with a failure
    probability that is uniform in log odds. Of a curve with weak sites, they take the lowest.
    """
    weights, (log_median, spread) = posterior.cell_weights, posterior.parameters
    draw = torch.arange(0.5, _DRAWS, dtype=weights.dtype, device=weights.device)
    cumulative = weights.cumsum(1)
    cells = torch.searchsorted(cumulative, cumulative[:, -1:] * draw / _DRAWS)
    odds = math.log(target / (1 - target)) if target else 0.0
    low, high = min(odds - 0.5, -4.0), max(odds + 0.5, 4.0)
    probability = torch.sigmoid(low + (high - low) * (draw * GOLDEN).frac())
    ratios = [
        family.log_ratio(
            (family.shape.quantile(probability) - family.centre) / family.half_width, s
        )
        for family, s in zip(posterior.families, spread.gather(1, cells), strict=True)
    ]
    found = log_median.gather(1, cells) + torch.stack(ratios)
    if curves := posterior.weak_curves:
        points = (cells - posterior.cells).clamp(min=0)
        of_weak = probability / curves.share.gather(1, points)
        distance = curves.weak_spread.gather(1, points) * NORMAL.quantile(of_weak.clamp(max=0.99))
        is_weak = (cells >= posterior.cells) & (of_weak < 1)
        found = torch.where(is_weak, curves.log_weak_median.gather(1, points) + distance, found)
    return found.flatten().sort().values
