"""True S-N curves, with the departures from the fitted model that real materials show.

Run this module to write the simulated example file anew.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from posteriors.arrays import Floats
from scenarios.curves import level_of

_SCORES = ndtri((np.arange(4000) + 0.5) / 4000)  # of the specimens' strengths, to average over


@dataclass(frozen=True)
class KneeCurve:
    """Lognormal lives about a line, and lognormal strengths about its knee.

    Attributes:
        spread, sigma: the standard deviations of ln strength and of ln life.
        correlation: between a specimen's ln strength and its ln life.
        slope_after: the slope below a specimen's own strength. Infinite if it never fails there.
    """

    strength: float
    spread: float
    knee: float
    slope: float
    sigma: float
    correlation: float = 0
    slope_after: float = math.inf

    def probability(self, level: ArrayLike, pulses: ArrayLike) -> Floats:
        log_life = self._log_life(np.asarray(level)[..., None], _SCORES)
        return ndtr((np.log(pulses)[..., None] - log_life) / self._own_scatter).mean(-1)

    def level(self, probability: float, pulses: float) -> float:
        return level_of(self, probability, pulses)

    def onset(self, pulses: float) -> float:
        return 0

    def life(self, level: float, rng: np.random.Generator) -> float:
        score, luck = rng.standard_normal(2)
        log_life = float(self._log_life(level, score)) + self._own_scatter * luck
        return max(math.ceil(math.exp(log_life)), 1) if log_life < 700 else math.inf

    @property
    def _own_scatter(self) -> float:
        """The sd of ln life among specimens of one strength."""
        return self.sigma * math.sqrt(1 - self.correlation**2)

    def _log_life(self, level: ArrayLike, score: ArrayLike) -> Floats:
        """Return the median ln life of specimens whose strength has this standard score."""
        stress, score = np.log(level) - math.log(self.strength), np.asarray(score)
        on_line = math.log(self.knee) - self.slope * stress + self.sigma * self.correlation * score
        below = np.maximum(self.spread * score - stress, 0)
        return on_line + (min(self.slope_after, 1e12) - self.slope) * below


def steel_sn(seed: int = 0) -> str:
    """Return the CSV text of a pearl string of 10 specimens, and then a staircase of 15."""
    steel, rng = KneeCurve(300, 0.05, 1e6, 6, 0.45), np.random.default_rng(seed)
    pearls, rung, rows = np.geomspace(520, 350, 10).tolist(), 1, []
    for number in range(25):
        load = round(pearls[number] if number < len(pearls) else 300 * 1.05**rung)
        life = steel.life(load, rng)
        if number >= len(pearls):
            rung += -1 if life < 1e7 else 1
        outcome = "failure" if life < 1e7 else "run-out"
        rows.append(f"S{number + 1},{load},{min(life, 1e7):.0f},{outcome}")
    above = "sample: simulated steel (k 6, knee at 1e6 cycles and 300 MPa, T_N 3.17, T_S 1.14)"
    return "\n".join([above, "Specimen,Stress amplitude [MPa],Cycles,Result", *rows, ""])


if __name__ == "__main__":
    (Path(__file__).with_name("examples") / "steel_sn.csv").write_text(steel_sn(), encoding="utf-8")
