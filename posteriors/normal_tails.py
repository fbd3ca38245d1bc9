"""The normal distribution function Phi and its log, accurate far into the tails on every device.

torch's own functions will not do. Apple's GPUs compute erfc as 1 - erf, which is 0 beyond 5.5
standard deviations. On those GPUs the tails come from a fitted polynomial instead. Elsewhere,
``torch.special.log_ndtr`` is accurate but slow on large tensors.
"""

import math

import numpy as np
import torch
from torch import Tensor

# Below this argument, ln Phi follows its asymptotic expansion.
_FAR = -12.0
# Up to this number of elements, one slow operation costs less than ten quick ones.
_SMALL = 2048
# u = 1 / (1 + _BEND |t|) maps a whole tail onto the range from 0 to 1.
_BEND = 0.35
_DEGREE = 9
# The devices whose erfc has no tail.
_WITHOUT_ERFC = {"mps"}


def cdf(t: Tensor) -> Tensor:
    """Return Phi(t)."""
    if t.device.type not in _WITHOUT_ERFC:
        return (t * -math.sqrt(0.5)).erfc_().mul_(0.5)
    tail = _log_tail(t).exp_()
    return tail.lerp(1 - tail, t.sign().clamp_(min=0))


def log_cdf(t: Tensor) -> Tensor:
    """Return ln Phi(t)."""
    if t.device.type in _WITHOUT_ERFC:
        log_tail = _log_tail(t)
        return log_tail.where(t < 0, log_tail.exp().neg_().log1p_())
    if t.numel() <= _SMALL:
        return torch.special.log_ndtr(t)
    # Below _FAR, Phi(t) is taken as proportional to exp(-t²/2) / |t|, the leading term of Mills'
    # ratio. The operations are in place because fresh memory would cost more than the arithmetic.
    far = t.clamp(max=_FAR).div_(_FAR)
    tail = far.square().sub_(1).mul_(-0.5 * _FAR**2).sub_(far.log_())
    return cdf(t.clamp(_FAR, -_FAR)).log_().add_(tail)


def _log_tail(t: Tensor) -> Tensor:
    """Return ln Phi(-|t|), as ln u - t²/2 plus a polynomial in u."""
    size = t.abs().clamp_(max=1e15)
    u = (size * _BEND).add_(1).reciprocal_()
    first, *others = _COEFFICIENTS
    total = torch.full_like(u, first)
    for coefficient in others:
        total.mul_(u).add_(coefficient)
    return total.add_(u.log_()).addcmul_(size, size, value=-0.5)


def _fitted_polynomial() -> list[float]:
    """Return the coefficients for ``_log_tail``, highest power first.

    They are fitted by least squares at Chebyshev nodes, and are accurate to 1e-7.
    """
    u = (np.polynomial.chebyshev.chebpts1(60) + 1) / 2
    scaled = torch.special.erfcx(torch.from_numpy((1 / u - 1) / _BEND * math.sqrt(0.5))).numpy()
    return np.polyfit(u, np.log(scaled / (2 * u)), _DEGREE).tolist()


_COEFFICIENTS = _fitted_polynomial()
