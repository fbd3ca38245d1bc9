"""What it costs to store a record, beside a synced write to the same disk.

python benchmarks/storage.py [FOLDER]

FOLDER is a checkout of another release, to be timed in the same run. Times are wall time, so use
an idle machine. The scratch folder is made in the current one, so that writes go to a real disk.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

REPEATS, ROUNDS = 200, 5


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


def in_checkout(checkout: Path) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, __file__, "--measure"]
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
    else:
        main(sys.argv[1:])
