"""Planned raster scans against even ladders of equal areas: the safe level's error, and coverage.

python benchmarks/raster.py [RUNS]

The safe level is that at which an optic of 1 cm² stays clean with a chance of 90 %. In each run
it is drawn from 5 to 12.5 J/cm², which a blind ladder is placed for, and the bench reaches from 2
to 50. A told ladder knows the truth, and runs from the safe level to 10 sites per cm². Each was
the better of two that were tried: 6 to 18 J/cm² against 5 to 25, and 10 sites against 100.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

import planner
from posteriors.raster import PowerLaw

SAFE = -math.log(0.9)  # sites per cm²
AREA, RUNGS = 10.0, 8
CROWDED = 200  # sites per cm², at which a ladder stops rising


class Optic(NamedTuple):
    """A density over the level, up to a factor on the level, and its scatter from scan to scan."""

    law: Callable[[float], float]
    scatter: float = 0.0

    def level_of(self, density: float) -> float:
        return optimize.brentq(lambda x: self.law(x) - density, 1e-3, 1e3)


OPTICS = {
    "power law, exponent 4": Optic(lambda x: x**4),
    "power law, exponent 9": Optic(lambda x: x**9),
    "bends: an onset": Optic(lambda x: 20 * max(x - 1, 0) ** 2.5),
    "bends: lognormal defects": Optic(lambda x: 1000 * stats.norm.cdf(math.log(x) / 0.3)),
    "bends: two kinds of defect": Optic(lambda x: 0.5 * x**3 + 0.5 * x**10),
    "clustered, exponent 6": Optic(lambda x: x**6, scatter=0.4),
    # The priors were chosen with the optics above in view, and without these.
    "bends: exponential": Optic(lambda x: math.expm1(min(x, 50)) * x / 500),
    "bends: a few weak defects": Optic(
        lambda x: x**8 + 0.5 * stats.norm.cdf(math.log(x / 0.6) / 0.3)
    ),
}


class Sample:
    """An optic whose safe level is drawn at random."""

    def __init__(self, optic: Optic, seed: list[int]) -> None:
        self.optic, self.rng = optic, np.random.default_rng(seed)
        self.safe = 5 * 2.5 ** self.rng.random()
        self.scale = self.safe / optic.level_of(SAFE)

    def scan(self, campaign: planner.Campaign, level: float, area: float) -> float:
        """Record a scan, and return the density that it found."""
        mean, scatter = area * self.optic.law(level / self.scale), self.optic.scatter
        mean *= self.rng.gamma(scatter**-2, scatter**2) if scatter else 1
        count = int(min(self.rng.poisson(mean), 1e6))
        campaign.record(level, damages=count, area=area)
        return count / area


def planned(sample: Sample, area: float) -> planner.Campaign:
    campaign = planner.Campaign((2, 50), raster=True, total_area=area)
    while not (test := campaign.next()).over_budget:
        sample.scan(campaign, test.level, test.area)
    return campaign


def ladder(sample: Sample, area: float, low: float, high: float) -> planner.Campaign:
    """Scan the rungs upwards. After one that is crowded, the others' areas go to those below."""
    campaign = planner.Campaign((2, 50), raster=True)
    rungs, place = np.linspace(low, high, RUNGS).tolist(), 0
    for _ in range(RUNGS):
        if sample.scan(campaign, rungs[place], area / RUNGS) > CROWDED and place:
            del rungs[place:]
        place = place + 1 if place + 1 < len(rungs) else 0
    return campaign


def told(sample: Sample, area: float, top: float) -> planner.Campaign:
    return ladder(sample, area, sample.safe, sample.scale * sample.optic.level_of(top))


PLANS: dict[str, Callable[[Sample], planner.Campaign]] = {
    "planned, 10 cm²": lambda sample: planned(sample, AREA),
    "blind ladder, 10 cm²": lambda sample: ladder(sample, AREA, 6, 18),
    "blind ladder, 20 cm²": lambda sample: ladder(sample, 2 * AREA, 6, 18),
    "told ladder, 20 cm²": lambda sample: told(sample, 2 * AREA, 10),
}


def scores(sample: Sample, campaign: planner.Campaign) -> list[float]:
    """Return the ln errors of our estimate and of the plain power law's, and what held."""
    status = campaign.status()
    found, design = status.safe_level, status.design_value.level or 0
    if not found:  # no damage: take the highest level scanned, which bounds nothing from above
        error = math.log(status.scans.level.max() / sample.safe)
        return [error, error, 1, design <= sample.safe, design / sample.safe, status.tests]
    law = PowerLaw.of(status.scans, 10)
    plain = math.log(10 / sample.safe) + math.log(SAFE / law.density) / law.exponent
    held = found.covers(sample.safe), design <= sample.safe
    error = math.log(found.estimate / sample.safe)
    return [error, np.clip(plain, -1, 1), *held, design / sample.safe, status.tests]


def main(runs: int = 100, first: int = 0) -> None:
    errors = defaultdict(list)
    for number, (name, optic) in enumerate(OPTICS.items()):
        print(f"{name}, {runs} runs", flush=True)
        for plan, run in PLANS.items():
            samples = (Sample(optic, [number, seed]) for seed in range(first, first + runs))
            found = np.array([scores(sample, run(sample)) for sample in samples]).T
            errors[plan].append(np.mean(found[:2] ** 2, axis=1))
            ours, plain = np.sqrt(errors[plan][-1])
            print(
                f"  {plan:21} RMS error {ours:.3f} (plain power law {plain:.3f})  covers "
                f"{found[2].mean():.2f}  design value holds {found[3].mean():.2f}, at "
                f"{np.median(found[4]):.2f} of the truth  {found[5].mean():.0f} scans",
                flush=True,
            )
    for plan, squares in errors.items():
        ours, plain = np.sqrt(np.mean(squares, axis=0))
        print(f"all optics: {plan:21} RMS error {ours:.3f} (plain power law {plain:.3f})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
