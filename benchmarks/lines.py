"""Product lines: whether a bad batch is noticed, what is signed, the wait, and real plates.

python benchmarks/lines.py batches [LINES]
python benchmarks/lines.py start
python benchmarks/lines.py plates FILE

``batches`` is simulated, on LINES lines of each kind in the study product-line. What a line saves
is measured by that study itself. FILE is the OptiDAT table of laminates, with its series 32.
"""

import math
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import torch

import planner
from planner.procedures.line.batches import Roster
from planner.procedures.line.estimates import LineEstimates
from planner.procedures.line.fits import BatchFitter
from planner.procedures.shared.simulator import true_level
from planner.procedures.sn_curve.estimates import SNEstimates
from planner.procedures.threshold.result import Status
from planner.simulation.run import Pairing
from planner.simulation.runner import scenario_of
from planner.state.snapshot import Snapshot
from posteriors.device import CPU
from posteriors.life.sn_curve import QUICK

WITH, WITHOUT = "with the line", "no history"
BATCHES_OF_A_LINE = 8
CASES: dict[str, tuple[str, int, dict[str, Any]]] = {
    "usual, 20 sites": (WITH, 20, {}),
    "at 0.6, 20 sites": (WITH, 20, {"level": 0.6}),
    "dirty, 30 sites": (WITH, 30, {"dirt": 0.15}),
    "dirty, 30 sites, no history": (WITHOUT, 30, {"dirt": 0.15}),
    "usual, 10 sites, after 1 batch": (WITH, 10, {"batches": 1}),
    "usual, 10 sites, drifting 4 % a batch": (WITH, 10, {"drift": -0.04, "between": 0.05}),
}
"""By name: the design, the number of sites, and how the sample differs from the study's."""

SCORES = "covered", "unusual", "usual", "design holds", "design / truth"


def batches(lines: int = 10) -> None:
    scenario = scenario_of("product-line")
    numbers = [16 * line + run for line in range(lines) for run in range(BATCHES_OF_A_LINE)]
    print(f"{'':40}{'':28}", *(f"{name:>15}" for name in SCORES))
    for case, (design, sites, changes) in CASES.items():
        pooled = []
        for kind in scenario.samples:
            pairing = Pairing.of(scenario, kind, design, "cpu")
            pairing = replace(
                pairing,
                sample=pairing.sample.model_copy(update=changes),
                design=replace(pairing.design, sites=(sites,)),
            )
            found = [
                _scores(run.snapshot(), true_level(run.truth, 0.1)) for run in pairing.runs(numbers)
            ]
            _print_means(case, kind, found)
            pooled += found
        _print_means(case, f"all {len(pooled)}", pooled)


def _scores(snapshot: Snapshot, truth: float) -> list[float]:
    status = Status(snapshot, CPU)
    design, verdict = status.design_value.value or 0, status.standing.verdict
    return [
        status.sought.covers(truth), verdict == "unusual", verdict == "usual", design <= truth,
        design / truth,
    ]  # fmt: skip


def _print_means(case: str, kind: str, found: list[list[float]]) -> None:
    print(f"{case:40}{kind:28}", *(f"{mean:15.3f}" for mean in np.mean(found, 0)), flush=True)


def start() -> None:
    """Time ``planner new`` on lines whose fits are kept, but for that of the latest batch."""

    def seconds(*arguments: str) -> float:
        before = os.times()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        return sum(os.times()[2:4]) - sum(before[2:4])

    generator, ladder = np.random.default_rng(0), np.repeat(np.geomspace(5, 18, 10), 3)
    importing = min(seconds("-c", "import torch") for _ in range(3))
    with tempfile.TemporaryDirectory() as folder:
        workspace = planner.Workspace(f"{folder}/lines.db")
        for number in range(1, 101):
            batch = workspace.create(f"b{number}", limits=(2, 50), target=0.1)
            level = 12 * generator.lognormal(0, 0.1)
            for fluence in ladder.tolist():
                strength = level * generator.weibull(8) * (0.5 if generator.random() < 0.1 else 1)
                batch.record(fluence, "failed" if fluence > strength else "survived")
            if is_timed := number in (10, 25, 50, 100):
                _ = workspace.line("mirrors").prior
            batch.amend("It is of this product.", line="mirrors")
            if is_timed:
                new = "new", f"next{number}", "--line", "mirrors", "--db", str(workspace.path)
                spent = seconds("-m", "planner", *new)
                print(f"{number:4} batches: {spent:5.2f} s, {spent / importing:.2f} x the import")


def plates(file: str) -> None:
    """Leave each plate out in turn, and predict those of its failures that it was not given."""
    with tempfile.TemporaryDirectory() as folder:
        workspace, where = planner.Workspace(f"{folder}/plates.db"), ["series=32"]
        given: dict[str, Any] = {"level": "peak_stress_mpa", "runout": 2e7, "limits": (50, 800)}
        line = workspace.add_to_line(
            "MD2", file, "plate", planner.ReadOptions(where=where), **given
        )
        every = line.roster.batches
    kept: dict[str, bytes] = {}

    def keeper(campaign: str, what: str, key: str, work: Callable[[], bytes]) -> bytes:
        return kept[key] if key in kept else kept.setdefault(key, work())

    found: dict[tuple[int, str], list[tuple[float, bool]]] = defaultdict(list)
    for plate in every:
        others = Roster([each for each in every if each is not plate])
        prior = LineEstimates("MD2", others, BatchFitter(plate.settings, CPU, keeper)).prior
        records = np.random.default_rng(0).permutation(np.array(plate.records)).tolist()
        for count in (0, 3) if len(records) > 3 else (0,):
            for name, learned in ((WITH, prior), ("without it", None)):
                settings = plate.settings.model_copy(update={"prior": learned})
                known = replace(plate, settings=settings, records=tuple(records[:count]))
                estimates = SNEstimates(known, CPU, effort=QUICK)
                found[count, name] += [
                    _predicted(estimates, r) for r in records[count:] if r.failed
                ]
    for (count, name), scores in sorted(found.items()):
        errors, covered = np.array(scores).T
        finite = errors[np.isfinite(errors)]
        print(
            f"{count} specimens, {name:14} {len(errors):4} lives: median error in ln life "
            f"{np.median(np.abs(errors)):.2f}, RMS {np.sqrt(np.mean(finite**2)):.2f} of the "
            f"{len(finite)} finite ones, {covered.mean():.3f} in their 95 % intervals"
        )


def _predicted(estimates: SNEstimates, record: Any) -> tuple[float, bool]:
    """Return the error of a specimen's predicted ln life, and whether its interval holds it."""
    risk = estimates.belief.failure(math.log(record.level), math.log(record.cycles))
    error = math.log(estimates.median_life(record.level).estimate / record.cycles)
    return error, bool(0.025 <= risk.weights @ risk.values <= 0.975)


if __name__ == "__main__":
    torch.set_num_threads(1)
    part, *more = sys.argv[1:]
    with torch.inference_mode():
        {
            "batches": lambda: batches(*map(int, more)),
            "start": start,
            "plates": lambda: plates(*more),
        }[part]()
