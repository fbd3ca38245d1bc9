"""Time a study's steps on the CPU and on a GPU, and check that the two agree.

python benchmarks/devices.py [cuda | mps | cpu]

Without a name it takes the GPU that ``--device auto`` would. It fails if they disagree.
"""

import sys
import time

import numpy as np
import torch

from planner import Campaign, InputError
from planner.procedures.threshold.lockstep import shared_tables
from planner.strategies.maxmin import MaxMin
from posteriors.device import CPU, Backend, study_backend
from posteriors.threshold.lockstep import Runs, SharedTables

RUNS, SITES, TARGET = 256, 40, 0.1
AGREEMENT = 0.01  # of a run's best gain


def play(tables: SharedTables, places: np.ndarray, failed: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the seconds for these tests [SITES, RUNS], with the gains after them [RUNS, L]."""
    runs = Runs.before_tests(tables, RUNS)
    MaxMin().scores(runs.after([0] * RUNS, [False] * RUNS).outlook).tolist()  # warms the device up
    start = time.perf_counter()
    for at, outcomes in zip(places.tolist(), failed.tolist(), strict=True):
        MaxMin().scores(runs.outlook).argmax(1).tolist()
        runs = runs.after(at, outcomes)
    gains = runs.outlook.pooled_gain.cpu().numpy()
    return time.perf_counter() - start, gains


def compare(gpu: Backend) -> bool:
    """Give both devices the same simulated tests, and return whether their gains agree."""
    settings = Campaign((2, 50), expect=(4, 25), target=TARGET).settings
    levels, on_cpu = shared_tables(settings, CPU, TARGET)
    curves = shared_tables(settings, gpu, TARGET)[1].laid_on
    on_gpu = SharedTables(curves, gpu.quick.tensor(levels), TARGET)
    rng = np.random.default_rng(0)
    places = np.searchsorted(levels, rng.lognormal(np.log(10), 0.2, (SITES, RUNS)))
    failed = np.take(levels, places) > rng.lognormal(np.log(10), 0.15, places.shape)
    (ours, expected), (theirs, found) = (play(each, places, failed) for each in (on_cpu, on_gpu))
    gap = float((np.abs(found - expected).max(1) / expected.max(1)).max())
    threads = torch.get_num_threads()
    print(f"cpu, {threads} threads: {ours / places.size * 1e6:.0f} µs a step and run")
    print(f"{gpu.device}: {theirs / places.size * 1e6:.0f} µs, {ours / theirs:.1f} x as fast")
    print(f"The gains differ by at most {gap:.1e} of a run's best.")
    return gap < AGREEMENT


if __name__ == "__main__":
    try:
        device = study_backend(*sys.argv[1:2])
    except InputError as error:
        sys.exit(str(error))
    if device == CPU and sys.argv[1:] != ["cpu"]:
        sys.exit("No GPU here passes the self-test. Name one to see why, or cpu for a dry run.")
    sys.exit(0 if compare(device) else "The devices disagree.")
