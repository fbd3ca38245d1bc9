"""What the whole commands cost on the steels, on ten times the rows, and beyond the limit.

python benchmarks/priors_scale.py

This script imports little, since a child's peak memory starts from its parent's.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

STEELS = Path(__file__).resolve().parents[2] / "shared" / "data" / "nims_agrawal2014.csv"


def whole_command(copies: int, folder: Path) -> None:
    """Train on the steels, repeated with 2 % of scatter on every number."""
    header = STEELS.read_text().splitlines()[0]
    rows = np.tile(np.loadtxt(STEELS, delimiter=",", skiprows=1), (copies, 1))
    if copies > 1:
        rows[:, 1:] *= np.random.default_rng(0).lognormal(0, 0.02, rows[:, 1:].shape)
    file, model = folder / "steels.csv", folder / "steels.json"
    np.savetxt(file, rows, "%.5g", ",", header=header, comments="")
    print(f"{len(rows)} rows, train: {run('train', file, '--target', 'Fatigue', '-o', model)}")
    if model.exists():
        print(f"{len(rows)} rows, predict 437: {run('predict', model, STEELS)}")
        model.unlink()


def run(*arguments: str | Path) -> str:
    start = time.perf_counter()
    command = [sys.executable, "-m", "planner", "prior", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    cpu = usage.ru_utime + usage.ru_stime
    return (
        f"exit {os.waitstatus_to_exitcode(status)}, {cpu:.1f} s of CPU, "
        f"{time.perf_counter() - start:.1f} s in all, peak {usage.ru_maxrss / 1024:.0f} MB"
    )


def main() -> None:
    if not STEELS.exists():
        print(f"Skipped: {STEELS} is absent.")
        return
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 10, 12):
            whole_command(copies, Path(folder))


if __name__ == "__main__":
    main()
