"""Time the numerics on a GPU beside the CPU, and check that the two agree.

python benchmarks/devices.py [cuda | mps | cpu] [--seconds 10]

Without a name it takes the GPU that a study's ``--device auto`` would, and ``cpu`` is a dry run.
All data is simulated. It ends within eight minutes, and fails if the devices disagree.

Times are by the wall clock, on one thread. Work that takes longer than ``--seconds`` is timed in
part and scaled up, which is marked by ~. "Bare" is the time of its matrix products and
factorisations alone, repeated on the same operands with nothing around them.
"""

import argparse
import contextlib
import math
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import torch
from joblib import cpu_count
from threadpoolctl import threadpool_limits
from torch.overrides import TorchFunctionMode

from planner import Campaign, InputError, simulate
from planner.learning.read_history import Choice, read_history
from planner.procedures.line.batches import Roster
from planner.procedures.line.estimates import LineEstimates
from planner.procedures.line.fits import BatchFitter
from planner.procedures.threshold.lockstep import shared_tables
from planner.simulation.run import Pairing
from planner.simulation.runner import scenario_of
from planner.strategies.maxmin import MaxMin
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.device import CPU, Backend, gpu_memory, study_backend
from posteriors.threshold.lockstep import Runs, SharedTables
from posteriors.work import StoppedError, Work, checkpoint, watching
from priors.fitting import fit_kernel
from priors.history import History

LIMIT = 420  # seconds, after which the work is stopped at its next checkpoint
RUNS, SITES, BATCH, BATCHES, SAMPLES, TARGET = 2000, 60, 50, 8, 500, 0.1
BENCH: dict[str, Any] = {"limits": (2, 50), "expect": (4, 25), "target": TARGET}
STUDY = {
    "runs": RUNS,
    "sites": [SITES],
    "campaign": BENCH,
    "samples": {"optic": {"median": 10, "spread": 0.15}},
    "designs": {"maxmin": {"strategy": "maxmin"}},
}
PRODUCTS = {
    "matmul", "__matmul__", "mm", "bmm", "mv", "addmm", "baddbmm", "einsum", "linalg_cholesky",
    "cholesky_inverse",
}  # fmt: skip


class Piece(NamedTuple):
    """A part of a row's work that can be repeated.

    Attributes:
        work: does it, and returns numbers on which the devices should agree.
        share: how much of the row it is. It is over 1 if the row is a part of it.
    """

    work: Callable[[], Sequence[float]]
    share: float = 1


class Timing(NamedTuple):
    seconds: float
    is_partial: bool
    bare: float = math.nan
    numbers: Sequence[float] = ()

    def __str__(self) -> str:
        bare = "" if math.isnan(self.bare) else f"{self.bare:.3g}"
        return f"{'~' * self.is_partial + f'{self.seconds:.3g}':>9} {bare:>9}"


def tests(run: int) -> list[tuple[float, bool]]:
    """Return the simulated tests of one optic, which are the same for every device."""
    rng = np.random.default_rng(run)
    levels, strengths = rng.lognormal(2.2, 0.2, SITES), rng.lognormal(2.3, 0.15, SITES)
    return list(zip(levels.tolist(), (levels > strengths).tolist(), strict=True))


def campaign_after(made: Sequence[tuple[float, bool]], backend: Backend) -> Campaign:
    campaign = Campaign(**BENCH, device=backend.device.type)
    for level, failed in made:
        campaign.record(level, "failed" if failed else "survived")
    return campaign


def step(backend: Backend) -> Piece:
    def work() -> list[float]:
        campaign, gains = campaign_after([], backend), []
        for level, failed in tests(0):
            gains.append(campaign.next().expected_gain or 0)
            campaign.record(level, "failed" if failed else "survived")
        return [sum(gains)]

    return Piece(work, SITES)


def batch(backend: Backend) -> Piece:
    campaign = campaign_after(tests(0)[:20], backend)
    return Piece(lambda: [sum(test.expected_gain or 0 for test in campaign.next(BATCH).tests)])


def line(backend: Backend) -> Piece:
    campaigns = [campaign_after(tests(run), CPU) for run in range(BATCHES)]
    for number, campaign in enumerate(campaigns):
        campaign.name = f"batch {number}"
    roster = Roster([campaign.snapshot() for campaign in campaigns])
    fitter = BatchFitter(campaigns[0].settings, backend)

    def work() -> list[float]:
        expected = LineEstimates("simulated", roster, fitter).next
        assert expected
        return [expected.estimate, expected.lower, expected.upper]

    return Piece(work)


@cache
def history() -> History:
    rng = np.random.default_rng(0)
    features = rng.normal(size=(SAMPLES, 6))
    logs = 2 + 0.2 * features[:, 0] + 0.2 * np.sin(2 * features[:, 1]) + rng.normal(0, 0.1, SAMPLES)
    rows = (",".join(f"{x:.5f}" for x in row) for row in np.c_[features, np.exp(logs)])
    file = Upload("simulated.csv", "\n".join(["x1,x2,x3,x4,x5,x6,threshold", *rows]).encode())
    return read_history(read_table(file), Choice("threshold")).history


def gaussian_process(backend: Backend) -> Piece:
    samples = history()
    return Piece(lambda: [fit_kernel(samples, backend=backend).noise])


def stepping(backend: Backend) -> Piece:
    """One chunk of runs, on the CPU's curves and levels, so that their gains can be compared."""
    pairing = Pairing.of(scenario_of(STUDY), "optic", "maxmin", backend.device.type)
    size, settings = pairing.chunk, pairing.design.settings
    levels = shared_tables(settings, CPU, TARGET)[0]
    curves = shared_tables(settings, backend, TARGET)[1].laid_on
    tables = SharedTables(curves, backend.quick.tensor(levels), TARGET)
    applied, failed = np.array([tests(run) for run in range(size)]).T
    places = np.searchsorted(levels, applied)

    @torch.inference_mode()
    def work() -> list[float]:
        runs = Runs.before_tests(tables, size)
        for at, outcomes in zip(places.tolist(), failed.astype(bool).tolist(), strict=True):
            MaxMin().scores(runs.outlook).argmax(1).tolist()
            runs = runs.after(at, outcomes)
        return runs.outlook.pooled_gain.amax(1)[:16].tolist()

    return Piece(work, size / RUNS)


# Each with the relative difference that it may have. Where points are drawn, the last digit of a
# weight can change which, so that the devices differ by their Monte Carlo error.
ROWS: dict[str, tuple[Callable[[Backend], Piece], float]] = {
    "a step": (step, 0.05),
    f"a batch of {BATCH}": (batch, 0.05),
    f"a line of {BATCHES} batches": (line, 0.03),
    f"a GP on {SAMPLES} samples": (gaussian_process, 0.02),
    f"{RUNS} runs in step": (stepping, 0.01),
}


class Products(TorchFunctionMode):
    """Notes the matrix products that are made within it, with one example of each shape."""

    def __init__(self) -> None:
        super().__init__()
        self.counts: Counter[object] = Counter()
        self.examples: dict[object, Callable[[], object]] = {}

    def __torch_function__(
        self, function: Any, types: Any, args: Sequence[Any] = (), kwargs: Any = None
    ) -> Any:
        if function.__name__ in PRODUCTS:
            key = function, str([(x.shape, x.dtype) if torch.is_tensor(x) else x for x in args])
            self.counts[key] += 1
            if key not in self.examples:
                self.examples[key] = partial(function, *args, **kwargs or {})
        return function(*args, **kwargs or {})

    @torch.inference_mode()
    def repeat(self) -> None:
        for key, count in self.counts.items():
            for _ in range(count):
                self.examples[key]()


def seconds_of(work: Callable[[], object], backend: Backend) -> float:
    checkpoint()
    start = time.perf_counter()
    work()
    if backend != CPU:
        getattr(torch, backend.device.type).synchronize()
    return time.perf_counter() - start


def timed(piece: Piece, backend: Backend, seconds: float) -> Timing:
    """Time a piece after a first round, which warms the device up and shows its products."""
    with Products() as products:
        numbers = piece.work()
    needed, spent = math.ceil(1 / piece.share), [seconds_of(piece.work, backend)]
    while len(spent) < max(needed, 3) and sum(spent) + spent[-1] < seconds:
        spent.append(seconds_of(piece.work, backend))
    whole, bare = float(np.mean(spent)), seconds_of(products.repeat, backend)
    return Timing(whole / piece.share, len(spent) < needed, bare / piece.share, numbers)


def whole_study(backend: Backend, seconds: float) -> Timing:
    """Time ``simulate`` as a user runs it: with its scoring, and on the CPU with every core."""
    run = partial(simulate, STUDY, device=backend.device.type)
    run(runs=16 * cpu_count(), sites=[2])  # starts the workers
    chunk = Pairing.of(scenario_of(STUDY), "optic", "maxmin", backend.device.type).chunk
    start, finished = time.perf_counter(), 0

    def progress(done: int, total: int) -> None:
        nonlocal finished
        finished = done
        if done and not done % chunk and time.perf_counter() - start > seconds:
            raise TimeoutError

    with contextlib.suppress(TimeoutError):
        run(progress=progress)
    return Timing((time.perf_counter() - start) * RUNS / finished, finished < RUNS)


def say_row(name: str, on_cpu: Timing, on_gpu: Timing, more: str) -> None:
    print(f"{name:24}{on_cpu}{on_gpu}{on_cpu.seconds / on_gpu.seconds:9.2f} x  {more}", flush=True)


def compare(gpu: Backend, seconds: float) -> bool:
    """Print each row, and return whether the devices agree in all."""
    kind, agree = gpu.device.type, True
    card = torch.cuda.get_device_name() if kind == "cuda" else kind
    memory = f"{size / 2**30:.0f} GiB" if (size := gpu_memory(kind)) else "a dry run"
    print(f"{card} ({memory}), {cpu_count()} cores, torch {torch.__version__}")
    print(f"{'seconds':24}{'cpu':>9} {'bare':>9}{kind:>9} {'bare':>9}    as fast  difference")
    for name, (prepare, allowed) in ROWS.items():
        if prepare is gaussian_process and gpu.dtype != torch.float64:
            print(f"{name:24}needs float64, which this device lacks")
            continue
        on_cpu, on_gpu = (timed(prepare(each), each, seconds) for each in (CPU, gpu))
        gap = float(np.abs(np.divide(on_gpu.numbers, on_cpu.numbers) - 1).max())
        agree &= gap < allowed
        say_row(name, on_cpu, on_gpu, f"{gap:.0e}" + ("" if gap < allowed else " DISAGREES"))
    on_cpu, on_gpu = (whole_study(each, 3 * seconds) for each in (CPU, gpu))
    say_row("the same, and scored", on_cpu, on_gpu, f"the CPU with {cpu_count()} processes")
    return agree


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time a GPU beside the CPU.")
    parser.add_argument("device", nargs="?", default="auto", help="cuda, mps, or cpu for a dry run")
    parser.add_argument("--seconds", type=float, default=10, help="for each row on each device")
    asked, whole = parser.parse_args(), Work()
    try:
        device = study_backend(asked.device)
    except InputError as error:
        sys.exit(str(error))
    if device == CPU and asked.device != "cpu":
        sys.exit("No GPU here passes the self-test. Name one to see why, or cpu for a dry run.")
    torch.set_num_threads(1)
    timer = threading.Timer(LIMIT, setattr, (whole, "is_stopped", True))
    timer.daemon = True
    timer.start()
    try:
        with threadpool_limits(1), watching(whole):
            sys.exit(0 if compare(device, asked.seconds) else "The devices disagree.")
    except StoppedError:
        sys.exit(f"Stopped after {LIMIT} s. The remaining rows were not measured.")
