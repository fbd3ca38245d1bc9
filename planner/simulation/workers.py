"""The two ways to play a study's runs: on this machine's cores, or on a Dask cluster.

Both take runs a few at a time, so that memory does not grow with the number still to do.
"""

import contextlib
import itertools
import signal
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from importlib.metadata import version
from typing import NamedTuple

from joblib import Parallel, cpu_count, delayed

from planner.simulation.run import Pairing
from posteriors.arrays import Floats
from posteriors.errors import InputError

_PATIENCE = 20  # So many seconds are allowed for a scheduler to answer, and for its first worker.
_AHEAD = 4  # So many jobs are queued for each thread of a cluster.


class Job(NamedTuple):
    """The runs of one chunk that are still to play, with the key under which they are filed."""

    key: str
    runs: Sequence[int]
    pairing: Pairing


Played = tuple[str, int, Floats]


def play(key: str, runs: Sequence[int], pairing: Pairing) -> list[Played]:
    return [(key, run, values) for run, values in zip(runs, pairing.play(runs), strict=True)]


def _play_as(release: str, key: str, runs: Sequence[int], pairing: Pairing) -> list[Played]:
    """Play the runs, unless this worker's version differs from ``release``.

    A worker with another version would give other numbers, and nobody would know.
    """
    if (installed := version("lifetest-planner")) != release:
        raise ImportError(f"a worker has version {installed}, not {release}")
    return play(key, runs, pairing)


def on_cores(jobs: Iterable[Job], workers: int | None) -> Generator[Played, None, None]:
    """Yield each job's result as it finishes on this machine's cores."""
    pool = Parallel(workers or cpu_count(), return_as="generator_unordered", batch_size=1)
    with _deaf_to_ctrl_c():
        played = pool(delayed(play)(*job) for job in jobs)
    try:
        for chunk in played:
            yield from chunk
    except BrokenExecutor:
        raise InputError(
            "A worker process was ended, perhaps for want of memory. Run the study again, with "
            "fewer `workers`."
        ) from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib's remark on cancelled work
            played.close()


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Start workers that ignore Ctrl-C, or each would print a traceback. Their parent ends them."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def on_cluster(jobs: Iterable[Job], address: str) -> Generator[Played, None, None]:
    """Yield each job's result as it finishes on the Dask cluster at ``address``.

    The scheduler hands the runs of a worker that is lost to the others.
    """
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            '`scheduler` needs Dask. In the clone, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
    waiting, release = iter(jobs), version("lifetest-planner")
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some: dask worker {address}"
            ) from None
        running = as_completed(loop=client.loop)

        def top_up() -> None:
            room = _AHEAD * max(sum(client.nthreads().values()), 1) - running.count()
            for job in itertools.islice(waiting, max(room, 0)):
                running.add(client.submit(_play_as, release, *job, pure=False))

        try:
            top_up()
            for future in running:
                yield from future.result()
                top_up()
        except (KilledWorker, OSError, CancelledError, ImportError) as error:
            raise InputError(
                f"The cluster at {address} failed ({error}). Check that it is up, and that its "
                "workers have this version of lifetest-planner. Then run the study again."
            ) from None
