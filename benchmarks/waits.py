"""What a user waits for: the CPU time of each command, over that of importing torch.

python benchmarks/waits.py [ROW ...] [--against FOLDER]

Without a row it runs them all. FOLDER holds another version's source, as from
``git worktree add FOLDER COMMIT``. All data is simulated, and everything runs on one thread.
A step is not a command: ``speed.py`` times it.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from scenarios.defects import DefectSample

HERE = Path(__file__).resolve().parents[1]
BIG_FILE, LONGEST_TEST = 20_000, 10_000

FULL_STATUS = """
import random, statistics, time, planner
spent = []
for seed in range(7):
    campaign, draws = planner.Campaign((2, 50), expect=(4, 25), device="cpu"), random.Random(seed)
    for _ in range(60):
        level = campaign.next().level
        campaign.record(level, "failed" if level > draws.lognormvariate(2.3, 0.15) else "survived")
    start = time.process_time()
    campaign.status().to_dict()
    spent.append(time.process_time() - start)
print(statistics.median(spent))
"""
# The first record, on a campaign of its own, pays for every import.
RECORD = """
import statistics, time
from planner.cli import main
spent = []
for name, level, outcome in [("first", "9", "survived")] + 2 * [
    ("mirror", "9", "survived"), ("mirror", "11", "failed")
]:
    start = time.process_time()
    try:
        main(["record", name, level, outcome])
    except SystemExit as stop:
        assert not stop.code
    spent.append(time.process_time() - start)
print(statistics.median(spent[1:]))
"""


@dataclass(frozen=True)
class Bench:
    """An empty folder in which the version in ``source`` is run."""

    source: Path
    folder: Path

    def python(self, *arguments: str) -> tuple[float, str]:
        """Return the CPU seconds of a Python process and its workers, with what it printed."""
        environment = os.environ | {"PYTHONPATH": str(self.source), "OMP_NUM_THREADS": "1"}
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        said = subprocess.check_output(
            [sys.executable, *arguments], cwd=self.folder, env=environment, encoding="utf-8"
        )
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, said

    def planner(self, *arguments: str) -> float:
        return self.python("-m", "planner", *arguments)[0]

    def own_figure(self, script: str) -> float:
        """Return the seconds that a script prints last."""
        return float(self.python("-c", script)[1].split()[-1])

    def sites(self, count: int) -> str:
        """Write a file of 1-on-1 tests, each at a fluence of its own, and return its name."""
        rng = np.random.default_rng(0)
        levels, strengths = rng.lognormal(2.3, 0.2, count), rng.lognormal(2.3, 0.15, count)
        rows = [f"{a:.6f},{a > b}" for a, b in zip(levels, strengths, strict=True)]
        return self._written("fluence,damaged", rows)

    def lives(self, count: int) -> str:
        """Write a file of S-on-1 tests, each at a fluence of its own, and return its name."""
        rng = np.random.default_rng(0)
        levels = 10 ** rng.random(count)
        pairs = zip(levels, DefectSample().lives(levels, rng), strict=True)
        rows = [f"{a:.6f},{min(b, LONGEST_TEST):.0f},{b <= LONGEST_TEST}" for a, b in pairs]
        return self._written("fluence,pulses,damaged", rows)

    def campaign(self, name: str, records: int) -> None:
        self.planner("new", name, "--limits", "2", "50", "--target", "0.1")
        if records:
            self.planner("import", name, self.sites(records))

    def _written(self, header: str, rows: list[str]) -> str:
        (self.folder / "simulated.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return "simulated.csv"


def asked_again(command: str, bench: Bench) -> float:
    bench.campaign("mirror", 60)
    bench.planner(command, "mirror")
    return min(bench.planner(command, "mirror") for _ in range(3))


def record(records: int, bench: Bench) -> float:
    """Seconds after start-up."""
    bench.campaign("first", 0)
    bench.campaign("mirror", records)
    return bench.own_figure(RECORD)


def damage_curve(bench: Bench) -> float:
    example = bench.source / "scenarios" / "examples" / "two_mode_s_on_1.csv"
    return bench.planner("damage-curve", str(example))


def simulate_like(bench: Bench) -> float:
    bench.campaign("mirror", 0)
    return bench.planner("simulate", "--like", "mirror", "--workers", "1")


ROWS: dict[str, Callable[[Bench], float]] = {
    "status": partial(asked_again, "status"),
    "next": partial(asked_again, "next"),
    "history": partial(asked_again, "history"),
    "record-100": partial(record, 100),
    "record-1000": partial(record, 1000),
    "full-status": lambda bench: bench.own_figure(FULL_STATUS),
    "damage-curve": damage_curve,
    "simulate-like": simulate_like,
    "fit": lambda bench: bench.planner("fit", bench.sites(BIG_FILE)),
    "lifetime": lambda bench: bench.planner("lifetime", bench.lives(BIG_FILE), "--life", "1e6"),
}


def seconds_of(row: Callable[[Bench], float], source: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return row(Bench(source, Path(folder)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time what a user waits for.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="another version's source")
    asked = parser.parse_args()
    if unknown := set(asked.rows) - set(ROWS):
        parser.error(f"There is no row {unknown.pop()}. Choose from: {', '.join(ROWS)}.")
    torch = min(seconds_of(lambda b: b.python("-c", "import torch")[0], HERE) for _ in range(3))
    print(f"{'import torch':14} {torch:6.2f} s", flush=True)
    for name in asked.rows or ROWS:
        ours = seconds_of(ROWS[name], HERE)
        said = f"{name:14} {ours:6.2f} s  {ours / torch:5.2f} x the import"
        if asked.against:
            theirs = seconds_of(ROWS[name], asked.against.resolve())
            said += f"  {ours / theirs:.2f} x the other version's {theirs:.2f} s"
        print(said, flush=True)
