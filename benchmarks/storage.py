"""What it costs to store a record, beside a synced write to the same disk; and to list campaigns.

python benchmarks/storage.py [FOLDER]
python benchmarks/storage.py list [RECORDS [FOLDER]]

FOLDER is a checkout of another release, to be timed in the same run. Times are wall time, so use
an idle machine. The scratch folder is made in the current one, so that writes go to a real disk.

The list has 3,000 simulated campaigns of all kinds, each with its own details and 30 RECORDS. It
is timed as CPU time, each time in a new process: with no line kept, as after an upgrade, and again.
"""

import json
import os
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

REPEATS, ROUNDS = 200, 5
CAMPAIGNS = 3000
KINDS = [
    ({"limits": (2, 50), "target": 0.1}, {}),
    ({"limits": (2, 50), "max_pulses": 1000, "use_level": 3}, {"pulses": 1000}),
    ({"limits": (2, 50), "runout": 10**7}, {"cycles": 10**7}),
    ({"qualify": 10}, {}),
]


def milliseconds(step: Callable[[], object]) -> float:
    start = time.perf_counter()
    for _ in range(REPEATS):
        step()
    return 1e3 * (time.perf_counter() - start) / REPEATS


def measure(folder: Path) -> dict[str, float]:
    import planner

    with planner.Workspace(folder / "a.db") as workspace, (folder / "b").open("ab", 0) as stream:
        campaign = workspace.create("a", limits=(2, 50))
        return {
            "a synced write": milliseconds(lambda: (stream.write(bytes(4096)), os.fsync(stream))),
            "a record": milliseconds(lambda: campaign.record(9, "failed")),
            "a look for changes": milliseconds(campaign.snapshot),
        }


def fill(path: Path, records: int) -> None:
    """Record one campaign of each kind, and copy their rows with other details."""
    import planner
    from planner.campaigns.database import checksum

    workspace = planner.Workspace(path)
    for number, (settings, observed) in enumerate(KINDS):
        campaign = workspace.create(f"c{number}", details={"sample": "NAME"}, **settings)
        for site in range(records):
            campaign.record(10 + site / 10, "survived", site=f"A{site}", **observed)
    with sqlite3.connect(path) as file:
        originals = file.execute("SELECT id, created, settings FROM campaigns").fetchall()
        for number in range(len(KINDS), CAMPAIGNS):
            original, created, text = originals[number % len(KINDS)]
            text = text.replace('"NAME"', f'"M{number}","customer":"customer {number % 40}"')
            row = f"c{number}", created, text, checksum(text)
            copy = file.execute("INSERT INTO campaigns VALUES (NULL, ?, ?, ?, ?)", row).lastrowid
            rows = "SELECT ?, position, entry, checksum FROM journal WHERE campaign = ?"
            file.execute(f"INSERT INTO journal {rows}", (copy, original))
    file.close()


def measure_list(path: Path) -> dict[str, float]:
    import planner

    workspace, start = planner.Workspace(path), time.process_time()
    count = len(workspace.overview())
    seconds = time.process_time() - start
    assert count == CAMPAIGNS and "torch" not in sys.modules
    return {"seconds": seconds}


def lists(records: str = "30", *others: str) -> None:
    with tempfile.TemporaryDirectory(dir=".") as scratch:
        original, copy = Path(scratch, "original.db"), Path(scratch, "copy.db")
        fill(original, int(records))
        for checkout in (Path(__file__).parents[1], *map(Path, others)):
            rounds = []
            for _ in range(3):
                shutil.copy(original, copy)
                rounds.append([in_checkout(checkout, str(copy))["seconds"] for _ in range(2)])
            first, again = map(statistics.median, zip(*rounds, strict=True))
            print(f"{checkout}: {first:.2f} s with no line kept, and {again:.2f} s again")


def in_checkout(checkout: Path, *to_list: str) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, __file__, "--measure", *to_list]
    return json.loads(subprocess.check_output(command, env=environment))


def main(others: list[str]) -> None:
    checkouts = [Path(__file__).parents[1], *map(Path, others)]
    rounds = [[in_checkout(checkout) for checkout in checkouts] for _ in range(ROUNDS)]
    for checkout, found in zip(checkouts, zip(*rounds, strict=True), strict=True):
        medians = {name: statistics.median(each[name] for each in found) for name in found[0]}
        print(checkout)
        for name, spent in medians.items():
            print(
                f"  {name}: {spent:.3f} ms, {spent / medians['a synced write']:.1f} synced writes"
            )


if __name__ == "__main__":
    if sys.argv[1:] == ["--measure"]:
        with tempfile.TemporaryDirectory(dir=".") as scratch:
            print(json.dumps(measure(Path(scratch))))
    elif sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure_list(Path(sys.argv[2]))))
    elif sys.argv[1:2] == ["list"]:
        lists(*sys.argv[2:])
    else:
        main(sys.argv[1:])
