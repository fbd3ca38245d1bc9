"""The sum over tests in a line's log-likelihood, with a short cut for thousands of rows.

Each row's z is linear in the *coefficients* (1, mu, slope) / sigma, so one product with a design
matrix gives them all. Shapes: S points, R rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.condensing import condensed
from posteriors.device import Backend, Batched, in_chunks

# Rows are condensed if there are more than this, and at least so many points are asked for at once.
_MANY_ROWS, _MANY_POINTS = 2000, 128
# A condensed sum may differ from the full one by this, and by more where it is far below its peak.
_ERROR = 0.02
# Intervals of z that are narrower than this share a bin, whatever their widths.
_NARROW = 0.02


@dataclass(frozen=True, eq=False)
class Term:
    """The rows of one kind of censoring.

    Attributes:
        function: from z at each of a row's times to its log-likelihood.
        designs: for each of those times, the rows' ln time, -1 and centred stress, [1 or 2, 3, R].
        count: how many tests each row stands for, [R].
    """

    function: Callable[..., Tensor]
    designs: Floats
    count: Floats

    @classmethod
    def of(
        cls, function: Callable[..., Tensor], log_times: Floats, stress: Floats, count: Floats
    ) -> Self:
        """Return the term of rows with these ln times [1 or 2, R] and centred stresses [R]."""
        designs = np.empty((len(log_times), 3, len(stress)))
        designs[:, 0], designs[:, 1], designs[:, 2] = log_times, -1, stress
        return cls(function, designs, count)

    def as_squares(self) -> Self:
        """Return three rows of a QR factor, which stand for all if the function is a + b z²."""
        tests = self.count.sum()
        root = np.linalg.qr((self.designs[0] * np.sqrt(self.count / tests)).T).R.T
        size = root.shape[1]
        return replace(self, designs=root[None] * np.sqrt(size), count=np.full(size, tests / size))

    def condensed(self, near: Floats, place: Callable[[Floats], Floats]) -> Self:
        """Return fewer rows that give nearly the same sum at coefficients ``near`` these, [3].

        Args:
            place: from z to a scale on which each bin is 1 wide.
        """
        if len(self.count) <= 3:  # These may be the rows of ``as_squares``.
            return self
        z, log_times, stress = near @ self.designs, self.designs[:, 0], self.designs[0, 2]
        columns, keys = [z[-1], stress], place(z)
        if len(z) == 2:
            columns.append(np.log((log_times[1] - log_times[0]).clip(min=1e-15)))
            keys = np.r_[keys, [np.log((z[1] - z[0]).clip(min=_NARROW))]]
        points, count = condensed(np.array(columns).T, self.count, keys)
        z, stress, *log_width = points.T
        last = (z + near[1] - near[2] * stress) / near[0]
        log_times = np.array([*(last - np.exp(each) for each in log_width), last])
        return self.of(self.function, log_times, stress, count)


def sum_of(terms: Sequence[Term], is_smooth: bool, backend: Backend) -> Batched:
    """Return the function from coefficients [S, 3] to the sum of the terms [S], on the backend.

    Args:
        is_smooth: False if the functions have a kink at z = 0.
    """
    full, rows = _full_sum(terms, backend), sum(len(term.count) for term in terms)
    if rows <= _MANY_ROWS:
        return full

    def checked_sum(coefficients: Tensor) -> Tensor:
        """Sum over condensed rows, and check that at some of the best points. Else use all rows."""
        if len(coefficients) < _MANY_POINTS:
            return full(coefficients)
        near = coefficients.nanmedian(0).values
        for fineness in (1, 3):
            place = partial(_place, fineness, is_smooth, rows)
            fewer = [term.condensed(near.cpu().double().numpy(), place) for term in terms]
            rough = _full_sum(fewer, backend)(coefficients)
            ranks = [0, *(2**power for power in range(int(math.log2(len(rough)))))]
            probes = rough.nan_to_num(-math.inf).argsort(descending=True)[ranks]
            exact = full(coefficients[probes])
            error = exact - rough[probes]
            drop = torch.minimum(exact.max() - exact, rough[probes[0]] - rough[probes])
            if ((error - error[0]).abs() <= _ERROR * (1 + drop.square())).all():
                return rough + error[0]
            near = coefficients[probes[exact.nan_to_num(-math.inf).argmax()]]
        return full(coefficients)

    return checked_sum


def _full_sum(terms: Sequence[Term], backend: Backend) -> Batched:
    tensors = [(t.function, backend.tensor(t.designs).mT, backend.tensor(t.count)) for t in terms]

    def total(coefficients: Tensor) -> Tensor:
        found = coefficients.new_zeros(len(coefficients))
        for function, designs, count in tensors:
            found.addmv_(function(*(designs @ coefficients.T)).T, count)
        return found

    return partial(in_chunks, total, width=sum(len(term.count) for term in terms))


def _place(fineness: int, is_smooth: bool, rows: int, z: Floats) -> Floats:
    """Return z on a scale of bins a third wide, or of bins that shrink to one row at a kink."""
    return fineness * (12 * np.arcsinh(z / 4) if is_smooth else 2 * np.arcsinh(z * rows / 4))
