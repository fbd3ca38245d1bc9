"""Whether the interval still holds when a campaign stops as soon as it is told that it may.

python benchmarks/stopping.py [RUNS]

The optics are simulated: those of the ``weak-sites`` study.
"""

import math
import sys
from statistics import mean, median

import numpy as np
import torch

from planner import Campaign
from planner.procedures.shared.simulator import true_level
from planner.simulation.scenario import Scenario, locate, read_toml
from scenarios.samples import Sample

TARGET, PRECISION, BUDGET = 0.1, 0.1, 100


def run(sample: Sample, seed: int) -> tuple[bool, int, bool, bool]:
    """Whether it stopped on precision, its sites, and if the truth is within or below."""
    rng = np.random.default_rng(seed)
    truth = sample.draw(seed, 1, rng)
    campaign = Campaign((2, 50), expect=(4, 25), target=TARGET, precision=PRECISION, budget=BUDGET)
    while not (status := campaign.status()).finished:
        # As an operator would, look again after a quarter of the tests that are said to remain.
        wait = min(math.ceil((status.progress.more or 1) / 4), 15, BUDGET - status.tests)
        for _ in range(wait):
            level = campaign.plan()[0].level
            campaign.record(level, "failed" if truth.life(level, rng) <= 1 else "survived")
    true = true_level(truth, TARGET)
    found = status.sought
    return status.progress.reached, status.tests, found.covers(true), true < found.lower


def main(runs: int = 100) -> None:
    torch.set_num_threads(1)
    for name, sample in Scenario.of("weak-sites", read_toml(locate("weak-sites"))).samples.items():
        found = [run(sample, seed) for seed in range(runs)]
        print(name)
        for rule, some in (("all", found), ("stopped on precision", [f for f in found if f[0]])):
            if some:
                _, sites, covers, below = zip(*some, strict=True)
                print(
                    f"  {rule}: {len(some)} runs, median {median(sites):.0f} sites, coverage "
                    f"{mean(covers):.2f}, truth below {mean(below):.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
