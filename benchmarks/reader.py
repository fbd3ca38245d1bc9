"""Time and memory of reading and importing 10,000 and 100,000 rows.

python benchmarks/reader.py
"""

import random
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from planner import Workspace
from planner.tables.reader import read_table
from planner.tables.writer import write_table

SIZES = (10_000, 100_000)


def simulated_file(path: Path, rows: int) -> Path:
    draws = random.Random(rows)
    levels = [round(draws.uniform(2, 30), 4) for _ in range(rows)]
    sites = [
        (f"S{number}", level, "damaged" if level > draws.gauss(12, 2) else "ok", "simulated")
        for number, level in enumerate(levels)
    ]
    write_table(path, ("Site", "Fluence [J/cm²]", "Result", "Note"), sites)
    return path


def read(path: Path) -> None:
    read_table(path).column("Fluence").numbers()


def store(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, Workspace(Path(folder, "a.db")) as workspace:
        workspace.create("a", limits=(2, 50)).import_file(path)


def cost(work: Callable[[], None]) -> tuple[float, float]:
    """CPU seconds, and the peak of Python's allocations in MB."""
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def main(folder: Path) -> None:
    store(simulated_file(folder / "warm-up.xlsx", 100))
    for work, kind in ((read, "csv"), (read, "xlsx"), (store, "csv")):
        paths = [simulated_file(folder / f"{rows}.{kind}", rows) for rows in SIZES]
        (few, small), (many, large) = (cost(partial(work, path)) for path in paths)
        print(
            f"{work.__name__:5} {kind:4}  {few:.2f} s, {small:.0f} MB  ->  {many:.2f} s, "
            f"{large:.0f} MB  ({many / few:.1f} x the time, {large / small:.1f} x the memory)"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
