"""Whether the interval still holds when a campaign stops as soon as it is told that it may.

python benchmarks/stopping.py

The optics are simulated: lognormal, weibull and degenerate in turn, drawn as in ``typical-optic``.
"""

import math
import random
import statistics

import torch

from planner import Campaign
from posteriors.families import FAMILIES, Curve

RUNS, TARGET, PRECISION = 450, 0.1, 0.1
TRUTHS = ("lognormal", "weibull", "degenerate")


def run(seed: int) -> list[tuple[int, bool]]:
    """Sites used, and whether the interval covers: when first narrow enough, and at the stop."""
    draws, family = random.Random(seed), FAMILIES[TRUTHS[seed % len(TRUTHS)]]
    curve = Curve(*(draws.lognormvariate(math.log(m), sd) for m, sd in ((10, 0.35), (0.15, 0.4))))
    campaign = Campaign((2, 50), expect=(4, 25), target=TARGET, precision=PRECISION, budget=100)
    moments: list[tuple[int, bool]] = []
    while True:
        level = campaign.next().level
        has_failed = level >= curve.level(family, draws.random())
        campaign.record(level, "failed" if has_failed else "survived")
        status = campaign.status()
        if status.sought.precision <= PRECISION or status.finished:
            covers = status.sought.lower <= curve.level(family, TARGET) <= status.sought.upper
            moments.append((status.tests, covers))
        if status.finished:
            return [moments[0], moments[-1]]


if __name__ == "__main__":
    torch.set_num_threads(1)
    columns = zip(*map(run, range(RUNS)), strict=True)
    for rule, column in zip(("when first narrow enough", "at the stop"), columns, strict=True):
        sites, covers = zip(*column, strict=True)
        share = statistics.mean(covers)
        error = math.sqrt(share * (1 - share) / RUNS)
        print(f"{rule}: coverage {share:.3f} ± {error:.3f}, {statistics.mean(sites):.1f} sites")
