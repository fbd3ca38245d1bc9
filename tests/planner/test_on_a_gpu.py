"""What a GPU would be given, as far as that can be checked without one."""

from types import SimpleNamespace

import pytest
import torch

import planner
from benchmarks import devices as benchmark
from planner.simulation import runner
from planner.simulation.run import Pairing
from posteriors import device
from scenarios.examples import example
from tests.pretend_gpu import GPU, PretendGpu

ONE_FAMILY = {"limits": (2, 50), "models": "weibull", "target": 0.1}
CAMPAIGNS = {
    "mirror_ladder.csv": ONE_FAMILY,
    "mirror_ramps.csv": ONE_FAMILY | {"ramp": True},
    "window_raster.csv": {"limits": (2, 50), "raster": True},
    "two_mode_s_on_1.csv": {"limits": (2, 50), "max_pulses": 10_000, "use_level": 3},
    "steel_sn.csv": {"limits": (150, 300), "runout": 10**7},
}


@pytest.fixture
def card(monkeypatch):
    card = SimpleNamespace(total_memory=2**27)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "get_device_properties", lambda _: card)
    monkeypatch.setattr(device, "self_test", lambda _: "")
    return card


def test_the_pretended_gpu_refuses_what_cuda_does():
    with PretendGpu():
        there = GPU.linspace(0, 1, 3).exp()[:2]
        assert there.device == there.new_ones(2).device == GPU.device
        assert (there.cpu() + torch.ones(2)).numpy()[0] == 2
        with pytest.raises(RuntimeError, match="two devices"):
            there + torch.ones(2)
        with pytest.raises(TypeError, match="numpy"):
            there.numpy()


@pytest.mark.parametrize(
    "file", [pytest.param(f, marks=[] if "mirror" in f else pytest.mark.slow) for f in CAMPAIGNS]
)
def test_a_campaign_keeps_its_tensors_on_their_device(card, file):
    def played(on):
        campaign = planner.Campaign(**CAMPAIGNS[file], device=on)
        campaign.import_file(example(file))
        campaign.start(campaign.next().level)
        return campaign.next(2).levels, campaign.status().to_dict()["headline"]

    with PretendGpu():
        found = played("cuda")
    assert found == played("cpu")


@pytest.mark.parametrize("row", benchmark.ROWS)
def test_each_row_of_the_benchmark_runs_on_a_gpu_and_agrees(card, monkeypatch, row):
    for name, fewer in {"SITES": 8, "BATCH": 3, "BATCHES": 2, "SAMPLES": 30}.items():
        monkeypatch.setattr(benchmark, name, fewer)
    monkeypatch.setitem(benchmark.BENCH, "models", "weibull")
    prepare, allowed = benchmark.ROWS[row]
    with PretendGpu() as gpu:
        found = prepare(GPU).work()
    with benchmark.Products() as products:
        assert found == pytest.approx(prepare(device.CPU).work(), rel=allowed)
    assert gpu.operations and products.counts
    products.repeat()


def test_a_study_sizes_its_chunk_to_the_memory(card, monkeypatch):
    def chunk(on, gigabytes):
        card.total_memory = int(gigabytes * 2**30)
        return Pairing.of(runner.scenario_of(benchmark.STUDY), "optic", "maxmin", on).chunk

    assert [chunk("cuda", size) for size in (0.01, 2, 3.9, 80)] == [16, 256, 256, 1024]
    assert (chunk("auto", 2), chunk("cpu", 2)) == (256, 16)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert chunk("cuda", 2) == 1024  # The GPU may be on a cluster's workers alone.


def test_a_study_on_a_gpu_takes_one_process_unless_told_otherwise(card, monkeypatch):
    asked, on_cores = [], runner.on_cores
    monkeypatch.setattr(runner, "on_cores", lambda jobs, n: asked.append(n) or on_cores(jobs, 1))
    study = benchmark.STUDY | {"runs": 1, "sites": [3], "campaign": ONE_FAMILY}
    with PretendGpu():
        for how in ({"device": "auto"}, {"device": "cuda", "workers": 2}, {"device": "cpu"}):
            planner.simulate(study, **how)
    assert asked == [1, 2, None]
