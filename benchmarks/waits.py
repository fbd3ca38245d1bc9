"""What a user waits for, beside the time of importing torch and beside an older version.

python benchmarks/waits.py [FOLDER]

FOLDER holds another version's source, as from ``git worktree add FOLDER COMMIT``. Commands go by
the wall clock, so the machine must be idle.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
STATUS = """
import random, statistics, time, torch, planner
torch.set_num_threads(1)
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


def waits(source: Path) -> dict[str, float]:
    """Return the seconds that each job takes with the version in this folder."""
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: str) -> tuple[float, str]:
            start, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(source)}
            command = [sys.executable, *arguments]
            said = subprocess.check_output(command, cwd=folder, env=environment, encoding="utf-8")
            return time.perf_counter() - start, said

        python("-m", "planner", "new", "mirror", "--limits", "2", "50", "--target", "0.1")
        example = str(source / "scenarios" / "examples" / "two_mode_s_on_1.csv")
        return {
            "import torch": min(python("-c", "import torch")[0] for _ in range(2)),
            "a full status at 60 sites": float(python("-c", STATUS)[1]),
            "damage-curve": python("-m", "planner", "damage-curve", example)[0],
            "simulate --like": python("-m", "planner", "simulate", "--like", "mirror")[0],
        }


if __name__ == "__main__":
    ours = waits(HERE)
    theirs = waits(Path(sys.argv[1]).resolve()) if sys.argv[1:] else {}
    for name, seconds in ours.items():
        said = f"{name:26} {seconds:6.2f} s  {seconds / ours['import torch']:5.2f} x the import"
        print(f"{said}  {seconds / theirs[name]:.2f} x the other version" if theirs else said)
