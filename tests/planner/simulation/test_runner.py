"""Results depend on the seed alone: not on workers, interruptions or a cluster's mishaps."""

import socket
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pytest

import planner
from planner.simulation import workers
from planner.simulation.run import Pairing
from planner.simulation.runner import scenario_of
from tests import seeds


def is_same(one, other):
    return all(np.array_equal(v, other.values[k], equal_nan=True) for k, v in one.values.items())


def stop_at(count):
    def progress(done, total):
        if done == count:
            raise KeyboardInterrupt

    return progress


@pytest.fixture
def alone(stated):
    return planner.simulate(stated, workers=1)


def test_the_seed_decides_and_the_number_of_workers_does_not(stated, alone):
    assert is_same(alone, planner.simulate(stated, workers=2))
    assert not is_same(alone, planner.simulate(stated, workers=1, seed=seeds.seed(1)))


def test_an_interrupted_study_resumes_past_a_line_cut_short(stated, alone, tmp_path):
    store, counts = tmp_path / "runs.jsonl", []
    with pytest.raises(KeyboardInterrupt):
        planner.simulate(stated, workers=1, store=store, progress=stop_at(5))
    store.write_bytes(store.read_bytes()[:-20])
    resumed = planner.simulate(stated, workers=1, store=store, progress=lambda *n: counts.append(n))
    assert counts == [(done, 8) for done in range(4, 9)]
    assert is_same(alone, resumed)
    assert planner.simulate(stated, store=store).resumed == 8


def test_a_store_gives_back_only_the_runs_that_a_change_left_alone(stated, tmp_path):
    def resumed(**overrides):
        how = {"workers": 1, "store": tmp_path / "runs", "runs": 1} | overrides
        return planner.simulate(stated, **how).resumed

    assert [resumed(), resumed(runs=2), resumed(), resumed(seed=seeds.seed(1))] == [0, 2, 2, 0]
    stated["designs"]["staircase"]["options"] = {"factor": 1.3}
    assert resumed() == 1
    stated["samples"]["optic"]["noise"] = 0.01
    assert resumed() == 0


def test_another_file_is_not_taken_for_a_store(stated, tmp_path):
    file = tmp_path / "results.csv"
    file.write_text("level,outcome\n")
    with pytest.raises(planner.StorageError, match="not a file of runs"):
        planner.simulate(stated, store=file)
    assert file.read_text() == "level,outcome\n"
    with pytest.raises(planner.StorageError, match="Cannot keep the runs"):
        planner.simulate(stated, store=tmp_path / "no" / "folder")


def test_runs_are_taken_only_as_they_are_needed(stated):
    pairing = Pairing.of(scenario_of(stated), "optic", "staircase", "cpu")
    numbers = iter(range(10**6))
    playing = workers.on_cores((workers.Job("", [run], pairing) for run in numbers), 1)
    assert next(playing)[1] == 0
    playing.close()
    assert next(numbers) < 10


@pytest.fixture
def cluster():
    """A Dask scheduler on loopback, with no workers yet."""
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, **quiet) as made:
        yield made


@pytest.fixture
def start_worker(cluster, tmp_path):
    started = []

    def start(name):
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        command += ["--nthreads", "1", "--no-nanny", "--name", name, "--local-directory", tmp_path]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_midway_gives_the_same_results(stated, cluster, start_worker):
    stated["runs"] = 20
    doomed, _ = start_worker("doomed"), start_worker("other")
    cluster.wait_for_workers(2, timeout=120)
    held = []

    def progress(done, total):
        members = {worker.name: worker for worker in cluster.scheduler.workers.values()}
        if done >= 4 and not held and members["doomed"].processing:
            held.append(total - done)
            doomed.kill()

    study = planner.simulate(stated, scheduler=cluster.scheduler_address, progress=progress)
    assert held[0] > 0 and doomed.wait() != 0
    assert is_same(study, planner.simulate(stated, workers=1))


def test_a_cluster_without_workers_is_told(stated, cluster, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE", 2)
    with pytest.raises(planner.InputError, match=r"has no workers.*dask worker tcp://127"):
        planner.simulate(stated, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_is_not_there_is_told(stated, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_PATIENCE", 0.5)
    with socket.socket() as ours:  # bound, so that nobody else can listen there
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(planner.InputError, match="Cannot reach a Dask scheduler"):
            planner.simulate(stated, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_worker_of_another_version_plays_no_run(stated):
    pairing = Pairing.of(scenario_of(stated), "optic", "staircase", "cpu")
    with pytest.raises(ImportError, match=f"has version {version('lifetest-planner')}, not 0.0"):
        workers._play_as("0.0", "", [0], pairing)


def test_without_dask_the_extra_is_named(stated, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(planner.InputError, match=r"\[cluster\]"):
        planner.simulate(stated, scheduler="unused")
