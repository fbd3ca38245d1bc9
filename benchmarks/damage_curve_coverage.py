"""How often the damage curve's intervals hold the truth of a simulated optic.

python benchmarks/damage_curve_coverage.py safe|onset [RUNS]
"""

import sys

import numpy as np

from planner import Interval, fit_damage_curve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.tables.source import Upload
from posteriors.arrays import Floats
from posteriors.damage_curve.laws import LAWS
from posteriors.device import CPU
from posteriors.life.lives import Lives
from scenarios.defects import DefectSample

LONGEST, TARGET = 10_000, 1e6
LEVELS = np.repeat(np.geomspace(1, 10, 20), 10)
STEADY = {"energy_instability": 0, "diameter_instability": 0}
SAMPLES = {
    "equal defects, sparse": DefectSample(defects="degenerate", density=1e4, **STEADY),
    "power-law defects, dense": DefectSample(density=5e5, **STEADY),
    "power-law defects, sparse": DefectSample(density=1e4, **STEADY),
}


Findings = dict[str, tuple[float, Interval, float]]
"""By name: the pulses, the interval that was found, and the truth."""


def safe_levels(sample: DefectSample, lives: Floats) -> Findings:
    """The 1 % level, fitted as ``fit_damage_curve`` does it, without the wait for the onset."""
    sites = Lives.of(LEVELS, lives.clip(max=LONGEST), np.where(lives <= LONGEST, lives, np.inf))
    safe = SafeLevels.fit({"damage": sites}, list(LAWS.values()), 0.01, CPU)
    return {f"at {n:.0e}": (n, safe.level(n), sample.level(0.01, n)) for n in (LONGEST, TARGET)}


def onsets(sample: DefectSample, lives: Floats) -> Findings:
    rows = [
        f"{level},{min(life, LONGEST):.0f},{'damaged' if life <= LONGEST else 'survived'}"
        for level, life in zip(LEVELS, lives, strict=True)
    ]
    file = Upload("simulated.csv", "\n".join(["fluence,pulses,outcome", *rows]).encode())
    result = fit_damage_curve(file, at=[TARGET])
    return {f"at {n:.0e}": (n, result.threshold(n), sample.onset(n)) for n in (LONGEST, TARGET)}


def scored(sample: DefectSample, pulses: float, found: Interval, truth: float) -> list[float]:
    levels = np.maximum([found.estimate, found.lower], 1e-9)
    damaged = sample.probability(levels, pulses).tolist()
    return [found.covers(truth), truth < found.lower, found.estimate / truth, *damaged]


def main(quantity: str = "safe", runs: str = "") -> None:
    fit, usual = {"safe": (safe_levels, 100), "onset": (onsets, 25)}[quantity]
    for title, sample in SAMPLES.items():
        generators = map(np.random.default_rng, range(int(runs or usual)))
        found = [fit(sample, sample.lives(LEVELS, rng)) for rng in generators]
        print(f"{title}, {len(found)} runs", flush=True)
        for name in found[0]:
            scores = np.array([scored(sample, *run[name]) for run in found])
            (covered, below), (ratio, at, lower) = scores.mean(0)[:2], np.median(scores, 0)[2:]
            print(
                f"  {name}: covers {covered:.2f}, truth below {below:.2f}; medians: estimate/truth "
                f"{ratio:.2f}, damaged at the estimate {at:.1%}, at the lower bound {lower:.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
