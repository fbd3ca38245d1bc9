"""How often intervals hold the truth under step stress, a second level and several stress ratios.

python benchmarks/stresses_coverage.py [RUNS [WORD]]

WORD keeps only the cases whose title has it.
"""

import math
import sys
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

import planner
from planner.tables.source import Upload
from scenarios import make_examples

Run = tuple[Any, dict[str, tuple[Any, float]], float]
"""A result; by quantity its interval and its truth; and the truth for the design value."""

TENTH_LIFE = 20_000 * (-math.log(0.9)) ** (1 / 2.5)  # of the capacitors, at 50 V and 85 °C
TENTH_STRENGTH = 300 * math.exp(-1.2816 * 0.05)


def _file(text: str) -> Upload:
    return Upload("simulated.csv", text.encode())


def steps(seed: int, holds: tuple[int, ...]) -> Run:
    result: Any = planner.fit_lifetime(
        _file(make_examples.capacitor_steps(seed, holds)), at=50, target=0.1
    )
    return result, {"10 % life": (result.life(50, 0.1), TENTH_LIFE)}, TENTH_LIFE


def ovens(seed: int) -> Run:
    file = _file(make_examples.capacitor_ovens(seed))
    result: Any = planner.fit_lifetime(
        file, at=50, target=0.1, second_level="Temperature", second_at=85
    )
    energy = result.best_model.parameters["activation_energy"]
    pairs = {"10 % life": (result.life(50, 0.1), TENTH_LIFE), "activation energy": (energy, 0.9)}
    return result, pairs, TENTH_LIFE


def _of_curve(curve: Any, factor: float = 1) -> Run:
    """Return the run of a curve whose true loads are this factor times the example steel's."""
    pairs = {
        "50 % load at 1e5": (curve.load(1e5, 0.5), factor * 300 * 10 ** (1 / 6)),
        "50 % load at 1e7": (curve.load(1e7, 0.5), factor * 300),
        "slope": (curve.slope, 6),
    }
    return (
        curve,
        pairs | ({"γ": (curve.walker, 0.6)} if curve.walker else {}),
        factor * TENTH_STRENGTH,
    )


def ratios(seed: int, ratio: float, off: float = 1) -> Run:
    """Fit the example steel, with its loads at R = 0 written as ``off`` times the true ones."""
    lines = [line.split(",") for line in make_examples.steel_ratios(seed).splitlines()]
    for line in (line for line in lines if line[0] == "0"):
        line[1] = f"{off * float(line[1]):.0f}"
    curve = planner.fit_sn_curve(_file("\n".join(map(",".join, lines))), ratio=ratio, runout=1e7)
    return _of_curve(curve, ((1 - ratio) / 2) ** 0.4)


def retests(seed: int) -> Run:
    """Fit 20 specimens, of which each run-out goes on at a 15 % higher load, by Miner's rule."""
    rng, rows = np.random.default_rng(seed), ["Specimen,Stress [MPa],Cycles,Result"]
    for number, load in enumerate([*np.geomspace(500, 350, 6), *[285, 300, 315] * 4, 270, 270]):
        strength, left = rng.lognormal(math.log(300), 0.05), rng.lognormal(0, 0.45)
        for step in (round(load * 1.15**count) for count in range(9)):
            life = 1e6 * (step / 300) ** -6 if step > strength else math.inf
            if left * life < 1e7:
                rows.append(f"S{number},{step},{left * life:.0f},failure")
                break
            rows.append(f"S{number},{step},1e7,run-out")
            left -= 1e7 / life
    return _of_curve(planner.fit_sn_curve(_file("\n".join(rows)), runout=1e7))


CASES = {
    "steps, three schedules": partial(steps, holds=(10, 50, 250)),
    "steps, one schedule": partial(steps, holds=(50,)),
    "two stresses": ovens,
    "run-outs loaded higher": retests,
    "ratios, at R = 0.1": partial(ratios, ratio=0.1),
    "ratios, at R = -2": partial(ratios, ratio=-2),
    "ratios, one 15 % off Walker's rule": partial(ratios, ratio=0, off=1.15),
}


def main(runs: int = 100, word: str = "") -> None:
    for title, case in CASES.items():
        if word not in title:
            continue
        scores: dict[str, list[tuple[bool, float]]] = {}
        holds, codes = 0, Counter[str]()
        for seed in range(1, runs + 1):
            result, pairs, safe = case(seed)
            for name, (found, truth) in pairs.items():
                scores.setdefault(name, []).append((found.covers(truth), found.estimate / truth))
            holds += result.design_value.value <= safe
            codes.update({warning.code for warning in result.warnings})
        print(f"{title}, {runs} runs: the design value holds in {holds / runs:.2f}")
        for name, pairs_of_runs in scores.items():
            covered, ratio = np.array(pairs_of_runs).T
            print(f"  {name:18} covers {covered.mean():.2f}  estimate/truth {np.median(ratio):.2f}")
        print("  warnings:", dict(codes.most_common()), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:3])
