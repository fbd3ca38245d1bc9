"""How a study scales: with workers, beside a live campaign, and with its number of runs.

python benchmarks/simulation_scale.py [workers] [step] [memory]

``workers`` goes by the wall clock, so it needs two idle cores. The others do not.
"""

import sys
import time
import tracemalloc
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from planner import Campaign, simulate
from planner.simulation.run import Pairing, Run
from planner.simulation.runner import scenario_of

SITES = 60
CAMPAIGN: dict[str, Any] = {"limits": (2, 50), "expect": (4, 25)}
OPTIC = {"campaign": CAMPAIGN, "samples": {"optic": {"median": 10, "spread": 0.15}}}


def workers(runs: int = 70) -> None:
    """The shipped typical-optic study. Starting the workers counts against them."""
    simulate("typical-optic", runs=1, workers=1)
    seconds = []
    for count in (1, 2):
        start = time.perf_counter()
        study = simulate("typical-optic", runs=runs, workers=count)
        seconds.append(time.perf_counter() - start)
        print(f"{count} at work: {len(study.values) * runs / seconds[-1]:.1f} runs a second")
    print(f"Two workers give {seconds[0] / seconds[1]:.2f} x the throughput of one.")


def simulated_beside_live(rounds: int = 20) -> None:
    """A run, and then a live campaign in memory that meets the same outcomes. By CPU time."""
    pairing = Pairing.of(scenario_of(OPTIC | {"sites": SITES}), "optic", "maxmin", "cpu")
    spent = []
    for number in range(rounds):
        start = time.process_time()
        with torch.inference_mode():
            *_, simulated = Run(pairing, number).steps()
        between, live = time.process_time(), Campaign(device="cpu", **CAMPAIGN)
        for record in simulated.records:
            live.record(live.next().level, record.outcome)
        spent.append((between - start, time.process_time() - between))
    ours, theirs = np.median(spent, axis=0) / SITES * 1e3
    ratio = np.median(np.divide(*np.transpose(spent)))
    print(f"A simulated step: {ours:.2f} ms; a live one: {theirs:.2f} ms; {ratio:.2f} x")


def memory() -> None:
    """The peak of Python's and NumPy's allocations, beyond the array of results."""
    stated = OPTIC | {"sites": 5}
    simulate(stated, runs=300, workers=1)  # fills the caches, which are bounded
    for runs in (100, 1000):
        tracemalloc.start()
        study = simulate(stated, runs=runs, workers=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        results = sum(values.nbytes for values in study.values.values())
        print(
            f"{runs} runs: {results / 1e3:.0f} kB of results, {(peak - results) / 1e3:.0f} kB more"
        )


if __name__ == "__main__":
    parts = {"workers": workers, "step": simulated_beside_live, "memory": memory}
    torch.set_num_threads(1)
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
