"""The eight fatigue laws of Melninkaitis et al. (ICSO 2018), Table 1.

Their published parameters are nearly collinear, so each law has a second, *pinned*
parameterisation: its thresholds at the first and the last pulse class (the *pins*), and one shape
coordinate between 0 and 1 for each further parameter. The data fix the pins almost independently,
and one flat prior on them serves every law.

Shapes: P curves, N pulse counts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from posteriors.arrays import Floats

Parameters = Sequence[Floats]
"""The published parameters of P curves, each [P], in the order of ``Law.parameters``."""


class Pins(NamedTuple):
    """P curves, each through ``top`` [P] at ``first`` pulses and ``end`` [P] at ``last``."""

    first: float
    last: float
    top: Floats
    end: Floats

    def rate(self, shape: Floats) -> Floats:
        """Return the decay rate per pulse for a shape coordinate between 0 and 1.

        At 0 the decay has hardly begun by the last class. At 1 it is all but over by the first.
        """
        return _between(0.1 / self.last, 10 / self.first, shape)

    def decay(self, rate: Floats, share: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """Return the size at ``first`` pulses, and at 0, of an exponential with this rate.

        The exponential makes this ``share`` of the drop from ``top`` to ``end``.
        """
        size = share * (self.top - self.end) / -np.expm1(-rate * (self.last - self.first))
        return size, size * np.exp(rate * self.first)

    def exponent(self, top: Floats, end: Floats) -> Floats:
        """Return the exponent of the power law from ``top`` at ``first`` to ``end`` at ``last``."""
        return np.log(end / top) / np.log(self.last / self.first)


@dataclass(frozen=True)
class Law:
    """A law of how the threshold falls with the number of pulses N.

    Attributes:
        name: as a user gives it.
        formula: as it is printed.
        parameters: the names of the published parameters.
        curve: the threshold, as a function of N and those parameters.
        pinned: those parameters, as a function of the ``Pins`` and the shape coordinates.
        signed: the parameters that may be negative. The others must not be, or the threshold could
            rise with N.
        same_as: the name of a law that gives the same curves with other parameters.
    """

    name: str
    formula: str
    parameters: tuple[str, ...]
    curve: Callable[..., Floats]
    pinned: Callable[..., Parameters]
    signed: tuple[str, ...] = ()
    same_as: str | None = None

    def threshold(self, pulses: ArrayLike, parameters: Parameters) -> Floats:
        """Return the thresholds of P curves at N pulse counts, [P, N].

        A law that has passed zero gives zero.
        """
        columns = [np.reshape(values, (-1, 1)) for values in parameters]
        return np.maximum(self.curve(np.asarray(pulses, dtype=float), *columns), 0)

    def allows(self, parameters: Parameters) -> NDArray[np.bool_]:
        """Return whether each of P curves has no negative parameter but the ``signed`` ones."""
        named = zip(self.parameters, parameters, strict=True)
        return np.all([values >= 0 for name, values in named if name not in self.signed], axis=0)


def _between(low: float, high: float, shape: Floats) -> Floats:
    """Return the value at the place ``shape``, from 0 to 1, of a range on a log scale."""
    return low * (high / low) ** shape


def _jee(pins: Pins) -> Parameters:
    exponent = pins.exponent(pins.top, pins.end)
    return pins.top / pins.first**exponent, exponent + 1


def _neuenschwander(pins: Pins, shape: Floats) -> Parameters:
    exponent = -_between(0.01, 5, shape)
    scale = (pins.top - pins.end) / (pins.first**exponent - pins.last**exponent)
    return pins.end - scale * pins.last**exponent, scale, exponent + 1


def _logarithmic(pins: Pins) -> Parameters:
    slope = (pins.top - pins.end) / np.log(pins.last / pins.first)
    return slope, pins.top + slope * np.log(pins.first)


def _iso(pins: Pins, shape: Floats) -> Parameters:
    delta = _between(1e-3, 100, shape)
    at_first, at_last = (1 / (1 + np.log10(n) / delta) for n in (pins.first, pins.last))
    drop = (pins.top - pins.end) / (at_first - at_last)
    floor = pins.end - drop * at_last
    return floor, floor + drop, delta


def _ashkenasi(pins: Pins, shape: Floats) -> Parameters:
    floor, scale, rate = _arenberg_1(pins, shape)
    return floor, floor + scale * np.exp(-rate), rate


def _arenberg_1(pins: Pins, shape: Floats) -> Parameters:
    rate = pins.rate(shape)
    size, scale = pins.decay(rate)
    return pins.top - size, scale, rate


def _arenberg_2(pins: Pins, one: Floats, other: Floats, share: Floats) -> Parameters:
    fast, slow = pins.rate(one), np.where(other <= one, pins.rate(other), np.nan)
    (fast_size, a), (slow_size, c) = pins.decay(fast, share), pins.decay(slow, 1 - share)
    return pins.top - fast_size - slow_size, a, fast, c, slow


def _allenspacher(pins: Pins, shape: Floats, share: Floats) -> Parameters:
    rate = pins.rate(shape)
    size, scale = pins.decay(rate, share)
    left = size * np.exp(-rate * (pins.last - pins.first))
    exponent = pins.exponent(pins.top - size, pins.end - left)
    return scale, 1 / rate, (pins.top - size) / pins.first**exponent, -exponent


LAWS = {
    law.name: law
    for law in (
        Law(
            "jee", "F1 N^(S - 1)", ("F1", "S"),
            lambda n, f1, s: f1 * n ** (s - 1), _jee, signed=("S",),
        ),
        Law(
            "neuenschwander", "Finf + F1 N^(S - 1)", ("Finf", "F1", "S"),
            lambda n, floor, f1, s: floor + f1 * n ** (s - 1), _neuenschwander, signed=("S",),
        ),
        Law(
            "logarithmic", "b - a ln N", ("a", "b"),
            lambda n, a, b: b - a * np.log(n), _logarithmic,
        ),
        Law(
            "iso", "Finf + (F1 - Finf) / (1 + lg N / Delta)", ("Finf", "F1", "Delta"),
            lambda n, floor, f1, delta: floor + (f1 - floor) / (1 + np.log10(n) / delta), _iso,
        ),
        Law(
            "ashkenasi", "Finf + (F1 - Finf) exp(-k (N - 1))", ("Finf", "F1", "k"),
            lambda n, floor, f1, k: floor + (f1 - floor) * np.exp(-k * (n - 1)), _ashkenasi,
        ),
        Law(
            "arenberg-1", "Finf + a exp(-b N)", ("Finf", "a", "b"),
            lambda n, floor, a, b: floor + a * np.exp(-b * n), _arenberg_1, same_as="ashkenasi",
        ),
        Law(
            "arenberg-2", "Finf + a exp(-b N) + c exp(-d N)", ("Finf", "a", "b", "c", "d"),
            lambda n, floor, a, b, c, d: floor + a * np.exp(-b * n) + c * np.exp(-d * n),
            _arenberg_2,
        ),
        Law(
            "allenspacher", "F1 exp(-N / c1) + F2 N^(-c2)", ("F1", "c1", "F2", "c2"),
            lambda n, f1, c1, f2, c2: f1 * np.exp(-n / c1) + f2 * n**-c2, _allenspacher,
        ),
    )
}  # fmt: skip
