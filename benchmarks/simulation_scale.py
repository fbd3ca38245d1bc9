"""How fast a study is, and how it scales with workers and with its number of runs.

python benchmarks/simulation_scale.py [together] [workers] [memory]

``workers`` goes by the wall clock, so it needs two idle cores. The others do not.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import torch
from threadpoolctl import threadpool_limits

from planner import simulate
from planner.procedures.threshold.lockstep import shared_tables
from planner.simulation.run import Pairing, Run
from planner.simulation.runner import scenario_of
from posteriors.device import CPU

CAMPAIGN: dict[str, Any] = {"limits": (2, 50), "expect": (4, 25)}
OPTIC = {"campaign": CAMPAIGN, "samples": {"optic": {"median": 10, "spread": 0.15}}}


def workers(runs: int = 32) -> None:
    """The shipped typical-optic study. Starting the workers counts against them."""
    simulate("typical-optic", runs=1, workers=1)
    seconds = []
    for count in (1, 2):
        start = time.perf_counter()
        study = simulate("typical-optic", runs=runs, workers=count)
        seconds.append(time.perf_counter() - start)
        print(f"{count} at work: {len(study.values) * runs / seconds[-1]:.1f} runs a second")
    print(f"Two workers give {seconds[0] / seconds[1]:.2f} x the throughput of one.")


def together(alone: int = 16) -> None:
    """Chunks of runs in step, then runs through ``Campaign``, then the bare products. CPU time."""
    print("study, design: ms a run in step | through Campaign | ratio | stepping, of bare speed")
    for study, sample, design in (
        ("typical-optic", "optic", "maxmin 10 %"),
        ("typical-optic", "optic", "maxmin"),
        ("weak-sites", "one population", "maxmin 10 %"),
        ("weak-sites", "mixture", "maxmin 10 %"),
    ):
        pairing = Pairing.of(scenario_of(study), sample, design, "cpu")
        size = pairing.chunk
        pairing.play([0])  # lays the tables, which every later chunk shares
        chunks = [range(start, start + size) for start in (0, size, 2 * size)]
        in_step = sum(seconds_of(pairing.play, chunk) for chunk in chunks) / (3 * size)
        with torch.inference_mode():
            apart = sum(seconds_of(Run(pairing, n).observations) for n in range(alone)) / alone
            stepping = seconds_of(pairing.advance_together, [Run(pairing, n) for n in chunks[0]])
        share = bare_products(pairing) / stepping
        print(
            f"{study}, {sample}, {design}: {in_step * 1e3:.0f} | {apart * 1e3:.0f} | "
            f"{apart / in_step:.1f} x | {share:.0%}"
        )


def bare_products(pairing: Pairing) -> float:
    """The seconds that one chunk's matrix products take with nothing around them."""
    table = shared_tables(pairing.design.settings, CPU)[1].failure
    mass = torch.rand(len(table), 2 * pairing.chunk, table.shape[2])
    return sum(seconds_of(torch.bmm, mass, table.mT) for _ in range(pairing.design.sites[-1]))


def seconds_of(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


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
    parts = {"together": together, "workers": workers, "memory": memory}
    torch.set_num_threads(1)
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            parts[name]()
