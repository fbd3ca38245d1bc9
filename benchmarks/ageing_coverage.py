"""How often the intervals of an ageing analysis hold the truth of virtual laser diodes.

python benchmarks/ageing_coverage.py [RUNS]
"""

import sys

import numpy as np

from planner import fit_ageing
from planner.tables.source import Upload
from scenarios.ageing_groups import POLYNOMIAL, WEIBULL, Diodes

MISSION, HOURS = {"current": 100, "protons": 3e4, "gamma": 20}, 3000
CASES = {
    "Weibull truth, 30 devices a group": (WEIBULL, 30),
    "Weibull truth, 6 devices a group": (WEIBULL, 6),
    "polynomial truth, 30 devices a group": (POLYNOMIAL, 30),
}


def one_run(diodes: Diodes, devices: int, seed: int) -> dict[str, tuple[bool, float]]:
    """By quantity: whether its interval holds the truth, and its estimate over the truth."""
    file = Upload("simulated.csv", diodes.table(np.random.default_rng(seed), devices).encode())
    result = fit_ageing(file, mission=MISSION, duration=HOURS)
    intensities, found = list(MISSION.values()), result.prediction
    fit = -np.log(diodes.reliability(intensities, HOURS)) / HOURS * 1e9
    pairs = {
        "mean failure rate": (found.fit_mean, fit),
        "mean life": (found.mean_life, diodes.mean_life(intensities)),
    }
    if diodes is WEIBULL:
        ((shape, scales),) = diodes.scales.items()
        model = next(model for model in result.models if model.name == "weibull")
        named = model.parameters(result.groups).items()
        pairs |= {k: (v, truth) for (k, v), truth in zip(named, [shape, *scales], strict=True)}
    return {name: (i.covers(truth), i.estimate / truth) for name, (i, truth) in pairs.items()}


def main(runs: int = 40) -> None:
    for title, case in CASES.items():
        scores = [one_run(*case, seed) for seed in range(runs)]
        print(f"{title}, {runs} runs", flush=True)
        for name in scores[0]:
            covered, ratio = np.array([score[name] for score in scores]).T
            print(
                f"  {name:18} covers {covered.mean():.2f}  median estimate/truth "
                f"{np.median(ratio):.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
