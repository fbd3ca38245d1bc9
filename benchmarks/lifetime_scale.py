"""How the time and memory of ``fit_lifetime`` grow with the rows, from the file to seven models.

python benchmarks/lifetime_scale.py
"""

import resource
import sys
import time

import numpy as np
import torch

from planner import fit_lifetime
from planner.tables.source import Upload
from scenarios.defects import DefectSample

LONGEST = 10_000


def sites(count: int) -> Upload:
    """Simulated, each at a fluence of its own so that few rows can be counted together."""
    rng = np.random.default_rng(0)
    levels = 10 ** rng.random(count)
    pairs = zip(levels, DefectSample().lives(levels, rng), strict=True)
    rows = [f"{level:.6f},{min(life, LONGEST):.0f},{life <= LONGEST}" for level, life in pairs]
    return Upload("simulated.csv", "\n".join(["fluence,pulses,damaged", *rows]).encode())


def peak() -> float:
    size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return size / 2 ** (20 if sys.platform == "darwin" else 10)


if __name__ == "__main__":
    torch.set_num_threads(1)
    fit_lifetime(sites(100))
    before = peak()
    for count in (1000, 10_000, 100_000):
        file, start = sites(count), time.process_time()
        fit_lifetime(file, life=1e6)
        spent = time.process_time() - start
        print(
            f"{count:7} rows  {spent:5.1f} s  {peak() - before:4.0f} MB over 100 rows", flush=True
        )
