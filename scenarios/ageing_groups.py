"""Virtual laser diodes that age in several ways at once, after Bogatov et al. (2011).

There are three mechanisms: the drive current, protons and gamma rays. ``intensities`` always has
one value for each, in the units of ``HEADERS``.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad

HEADERS = ("current [mA]", "protons [1/cm²/s]", "gamma [rad/h]")
REFERENCES = (300.0, 1e6, 500.0)
GROUPS = ((150, 0, 0), (300, 0, 0), (150, 3e5, 0), (150, 1e6, 0), (150, 0, 150), (150, 0, 500))
LONGEST = 5000.0


@dataclass(frozen=True)
class Diodes:
    """Virtual laser diodes, whose hazard is a sum of Weibull terms.

    Hazards that add are simulated by drawing a life for each term, and taking the shortest.

    Attributes:
        scales: for each Weibull shape β, the scale θ₀ in hours of each mechanism at its reference
            intensity.
    """

    scales: Mapping[float, Sequence[float]]

    def terms(self, intensities: Sequence[float]) -> list[tuple[float, float]]:
        """Return the shape and scale of each term that acts under these intensities."""
        return [
            (shape, scale * (reference / intensity) ** (1 - 1 / shape))
            for shape, scales in self.scales.items()
            for scale, reference, intensity in zip(scales, REFERENCES, intensities, strict=True)
            if intensity > 0
        ]

    def reliability(self, intensities: Sequence[float], hours: float) -> float:
        """Return the true share that survives this many hours."""
        return float(np.exp(-sum((hours / scale) ** b for b, scale in self.terms(intensities))))

    def mean_life(self, intensities: Sequence[float]) -> float:
        """Return the true mean life in hours."""
        end = 20 * min(scale for _, scale in self.terms(intensities))
        return quad(lambda hours: self.reliability(intensities, hours), 0, end)[0]

    def table(self, rng: np.random.Generator, devices: int = 30) -> str:
        """Return a test of that many devices in each group, as CSV."""
        lines = [",".join([*HEADERS, "hours", "outcome"])]
        for group in GROUPS:
            lives = [scale * rng.weibull(shape, devices) for shape, scale in self.terms(group)]
            for life in np.sort(np.min(lives, axis=0)):
                end = f"{life:.5g},failed" if life < LONGEST else f"{LONGEST:g},survived"
                lines.append(",".join([*(f"{intensity:g}" for intensity in group), end]))
        return "\n".join(lines) + "\n"


WEIBULL = Diodes({2.5: (6000, 2500, 3500)})
POLYNOMIAL = Diodes({2: (9000, 4000, 6000), 3: (7000, 3000, 4000)})


def example(seed: int = 0) -> str:
    """Return the text of the example file."""
    comment = "# Simulated life test of laser diodes under radiation. These are not measurements.\n"
    return comment + WEIBULL.table(np.random.default_rng(seed))
