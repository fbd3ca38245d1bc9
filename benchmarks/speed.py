"""What a step (next + record) costs beside one of questplus, and as a campaign grows.

python benchmarks/speed.py

Times are CPU time on one thread. The contenders take turns, and the median round counts.
"""

import math
import random
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from planner import Campaign

SITES, ROUNDS = 60, 7
BENCH: dict[str, Any] = {"limits": (2, 50), "expect": (4, 25), "device": "cpu"}
S_ON_1: dict[str, Any] = BENCH | {"max_pulses": 10_000, "use_level": 3}


def strength(draws: random.Random) -> float:
    """Of one site of a simulated optic."""
    return draws.lognormvariate(math.log(10), 0.15)


def step(campaign: Campaign, draws: random.Random) -> None:
    test = campaign.next()
    if test.pulses is None:
        campaign.record(test.level, "failed" if test.level > strength(draws) else "survived")
        return
    life = math.ceil((strength(draws) / test.level) ** 12)
    outcome = "failed" if life <= test.pulses else "survived"
    campaign.record(test.level, outcome, pulses=min(life, test.pulses))


def campaign_step(seed: int, **settings: Any) -> float:
    """Seconds a step, over a whole campaign with its first grid and every later one."""
    draws, start = random.Random(seed), time.process_time()
    campaign = Campaign(**settings)
    for _ in range(SITES):
        step(campaign, draws)
    return (time.process_time() - start) / SITES


def questplus_step(seed: int, steps: int = 10) -> float:
    """One Weibull model, 100 x 100 cells and 200 levels. Its set-up is not counted."""
    from questplus import QuestPlusWeibull

    quest = QuestPlusWeibull(
        intensities=np.geomspace(2, 50, 200),
        thresholds=np.geomspace(2, 50, 100),
        slopes=np.geomspace(1, 40, 100),
        lower_asymptotes=[0.0],
        lapse_rates=[0.0],
        stim_scale="linear",
    )
    draws, start = random.Random(seed), time.process_time()
    with np.errstate(all="ignore"):
        for _ in range(steps):
            level = quest.next_intensity
            quest.update(intensity=level, response="Yes" if level > strength(draws) else "No")
    return (time.process_time() - start) / steps


def beside_questplus() -> None:
    contenders: dict[str, Callable[[int], float]] = {
        "questplus": questplus_step,
        "default step": lambda seed: campaign_step(seed, **BENCH),
        "with a target": lambda seed: campaign_step(seed, target=0.1, **BENCH),
        "one population": lambda seed: campaign_step(seed, weak_sites=0, **BENCH),
        "S-on-1 step": lambda seed: campaign_step(seed, **S_ON_1),
    }
    rounds = [[run(seed) for run in contenders.values()] for seed in range(ROUNDS + 1)][1:]
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    for name, seconds in zip(contenders, times, strict=True):
        print(f"{name:14} {seconds * 1e3:7.2f} ms  {times[0] / seconds:5.1f} x questplus's speed")


def growth() -> None:
    """The mean step within 20 % of each count, so that the periodic fresh fits are in it."""
    spent = np.zeros(1200)
    for seed in range(3):
        campaign, draws = Campaign(**BENCH), random.Random(seed)
        for count in range(len(spent)):
            start = time.process_time()
            step(campaign, draws)
            spent[count] += (time.process_time() - start) / 3
    early, late = spent[80:120].mean() * 1e3, spent[800:1200].mean() * 1e3
    print(f"A step at 100 records: {early:.2f} ms; at 1,000: {late:.2f} ms; {late / early:.2f} x")


def memory() -> None:
    """Run in a fresh process: how far a campaign with its full status lifts the peak."""
    import planner.procedures.threshold.engine  # noqa: F401

    def peak() -> float:
        size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return size / 2 ** (20 if sys.platform == "darwin" else 10)

    before, campaign, draws = peak(), Campaign(**BENCH), random.Random(0)
    for sites in (SITES, 1000):
        while len(campaign.records) < sites:
            step(campaign, draws)
        campaign.status().to_dict()
        print(f"A campaign of {sites} sites with its status: {peak() - before:.0f} MB over imports")


if __name__ == "__main__":
    torch.set_num_threads(1)
    with threadpool_limits(1):
        if sys.argv[1:] == ["memory"]:
            memory()
        else:
            # First, since a child starts from the peak of its parent.
            subprocess.run([sys.executable, __file__, "memory"], check=True)
            beside_questplus()
            growth()
