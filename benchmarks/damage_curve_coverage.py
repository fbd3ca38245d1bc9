"""How often the damage curve's intervals hold the true onset of a virtual optic.

python benchmarks/damage_curve_coverage.py [RUNS]
"""

import sys

import numpy as np

from planner import Interval, fit_damage_curve
from planner.tables.source import Upload
from scenarios.defects import DefectSample

LONGEST, TARGET = 10_000, 1e6
LEVELS = np.repeat(np.geomspace(1, 10, 20), 10)
STEADY = {"energy_instability": 0, "diameter_instability": 0}
SAMPLES = {
    "equal defects, sparse": DefectSample(defects="degenerate", density=1e4, **STEADY),
    "power-law defects, dense": DefectSample(density=5e5, **STEADY),
    "power-law defects, sparse": DefectSample(density=1e4, **STEADY),
}


def damaged(sample: DefectSample, interval: Interval, pulses: float) -> list[float]:
    levels = np.maximum([interval.estimate, interval.lower], 1e-9)
    return sample.probability(levels, pulses).tolist()


def one_run(sample: DefectSample, seed: int) -> dict[str, tuple[float, ...]]:
    """By quantity: if it is covered, its error, and the share damaged at it and its lower bound."""
    lives = sample.lives(LEVELS, np.random.default_rng(seed))
    rows = [
        f"{level},{min(life, LONGEST):.0f},{'damaged' if life <= LONGEST else 'survived'}"
        for level, life in zip(LEVELS, lives, strict=True)
    ]
    file = Upload("simulated.csv", "\n".join(["fluence,pulses,outcome", *rows]).encode())
    result = fit_damage_curve(file, at=[TARGET])
    curve = result.modes[0]
    found = {
        "the last class alone": (curve.last, curve.classes[-1].interval),
        "all laws at 1e4": (LONGEST, result.threshold(LONGEST)),
        "all laws at 1e6": (TARGET, result.threshold(TARGET)),
        "the best law at 1e6": (TARGET, curve.best.threshold(TARGET)),
    }
    return {
        name: (i.covers(truth), i.estimate / truth, *damaged(sample, i, pulses))
        for name, (pulses, i) in found.items()
        if i and (truth := sample.onset(pulses))
    }


def main(runs: int = 25) -> None:
    for title, sample in SAMPLES.items():
        scores = [one_run(sample, seed) for seed in range(runs)]
        print(f"{title}, {runs} runs", flush=True)
        for name in scores[0]:
            covered, ratio, at, lower = np.array([score[name] for score in scores]).T
            print(
                f"  {name:22} covers {covered.mean():.2f}  medians: estimate/truth "
                f"{np.median(ratio):.2f}, damaged at the estimate {np.median(at):.1%}, "
                f"at the lower bound {np.median(lower):.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
