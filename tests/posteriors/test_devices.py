from statistics import NormalDist

import numpy as np
import pytest
import torch
from scipy import stats
from torch._subclasses.fake_tensor import FakeTensorMode

import planner
from posteriors import device as devices
from posteriors.device import Backend
from posteriors.families import FAMILIES
from posteriors.shapes import NORMAL
from posteriors.threshold.curves import likely_log_levels
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.grid import Grid
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.summaries import log_levels, marginal_sds
from posteriors.threshold.weak_sites import WeakCurves, WeakPosterior
from posteriors.threshold.whole import WholePosterior
from priors.stated import Belief, LearnedPrior
from tests import oracle

GPUS = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}


@pytest.mark.parametrize("target", [None, 0.1])
def test_the_kernels_keep_to_their_device_and_to_float32(target, monkeypatch):
    """Fake tensors refuse to mix devices as real ones do. They hold no values to compute with."""
    backend = Backend(torch.device("meta"), torch.float32)
    families = tuple(FAMILIES.values())
    # These constants need real tensors, and earlier tests may have pushed them out of their cache.
    shares = 0.1, 0.5, NormalDist().cdf(-1), NormalDist().cdf(1)
    known = {(f.name, p): f.quantile(p) for f in families for p in shares}
    monkeypatch.setattr(type(families[0]), "quantile", lambda f, p: known[f.name, p])
    prior = (
        LearnedPrior(median=10, log_sd=0.1)
        .informing(Belief((4, 25), (0.03, 0.7), weak_sites=0.5))
        .of_thresholds
    )
    with FakeTensorMode(allow_non_fake_inputs=True):
        with pytest.raises(RuntimeError, match="device"):
            backend.linspace(0, 1, 3) + torch.ones(3)
        rows = backend.linspace(-3, 0, 8).expand(6, 2, 8)
        grid = Grid(rows, rows + 3, rows + 6, 10)
        grid = grid.survey(grid.log_median).moved_where_unsettled().resized(9, 11)
        single = Posterior.on(grid, families, prior, Outcomes.of([8, 12], [0, 1]))
        curves = WeakCurves.at(families, backend.linspace(-1, 1, 6 * 7 * 5).view(6, 7, 5))
        weak = WeakPosterior(prior, None, curves, curves.log_likelihood(Outcomes.of([8], [0])))
        posterior = WholePosterior(single, weak).after(9, True)
        outlook = Outlook.of(posterior, GainTables(posterior, backend.linspace(5, 15, 4), target))
        results = [outlook.published_scores(), outlook.failure_probability, outlook.variance]
        for _ in range(7):
            outlook = outlook.planning(1)
        results += [outlook.family_gains, outlook.pooled_gain, single.component_weights]
        results += [likely_log_levels(posterior, target), log_levels(single, 0.1)]
        results += marginal_sds(single)
    assert {(result.device, result.dtype) for result in results} == {
        (backend.device, backend.dtype)
    }


@pytest.mark.parametrize("device", GPUS)
def test_a_gpu_agrees_with_the_cpu(device):
    if not GPUS[device]:
        pytest.skip(f"there is no {device} device")
    on_gpu = oracle.run(planner.Campaign((2, 50), target=0.1, device=device), 40)
    on_cpu = planner.Campaign((2, 50), target=0.1, device="cpu")
    for record in on_gpu.records:
        on_cpu.record(record.level, record.outcome)
    found, expected = (campaign.status().sought.to_dict() for campaign in (on_gpu, on_cpu))
    assert found == pytest.approx(expected, rel=2e-3)
    assert on_gpu.next().expected_gain == pytest.approx(on_cpu.next().expected_gain, rel=0.05)


@pytest.fixture
def erfc_as_on_mps(monkeypatch):
    def erfc(t):
        return (1 - t.float().erf()).to(t.dtype)

    def start():
        monkeypatch.setattr("posteriors.normal_tails._WITHOUT_ERFC", {"cpu"})
        for owner in (torch, torch.special, torch.Tensor):
            monkeypatch.setattr(owner, "erfc", erfc)
        monkeypatch.setattr(torch.Tensor, "erfc_", lambda t: t.copy_(erfc(t)))

    return start


@pytest.mark.parametrize("size", [81, 8001])
def test_the_normal_tails_keep_their_digits_without_erfc(erfc_as_on_mps, size):
    erfc_as_on_mps()
    t = torch.linspace(-40, 40, size)
    exact, near = t.double().numpy(), t.abs() < 12
    assert np.allclose(NORMAL.log_cdf(t), stats.norm.logcdf(exact), rtol=2e-5, atol=1e-7)
    assert np.allclose(NORMAL.log_sf(t), stats.norm.logsf(exact), rtol=2e-5, atol=1e-7)
    assert np.allclose(NORMAL.cdf(t)[near], stats.norm.cdf(exact[near]), rtol=3e-5, atol=0)
    assert NORMAL.log_cdf(t.double()).isfinite().all()
    assert NORMAL.log_cdf(torch.tensor([-1e30, 1e30])).isfinite().all()


def test_a_whole_campaign_in_float32_as_on_mps(monkeypatch, erfc_as_on_mps):
    exact = oracle.run(planner.Campaign((2, 50), target=0.1), 40)
    sought, gain = exact.status().sought, exact.next().expected_gain
    erfc_as_on_mps()
    single = Backend(torch.device("cpu"), torch.float32)
    monkeypatch.setattr("posteriors.device.backend", lambda device: single)
    campaign = planner.Campaign((2, 50), target=0.1)
    for record in exact.records:
        campaign.record(record.level, record.outcome)
    assert campaign.status().posterior.log_mass.dtype == torch.float32
    assert campaign.status().sought.to_dict() == pytest.approx(sought.to_dict(), rel=2e-3)
    assert campaign.next().expected_gain == pytest.approx(gain, rel=0.05)
    assert not devices.self_test.__wrapped__(single)


@pytest.mark.parametrize("device", [name for name, is_there in GPUS.items() if not is_there])
def test_an_absent_device_is_named(device):
    with pytest.raises(planner.InputError, match=f"'{device}' is not available"):
        planner.Campaign((2, 50), device=device)


@pytest.fixture
def pretend_gpu(monkeypatch):
    """A cuda card that is the CPU in float32, and whose sums go through a given fault."""

    def install(fault):
        gpu, honest = Backend(torch.device("cpu"), torch.float32), devices._small_posterior
        monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
        monkeypatch.setattr(devices, "_on", lambda name: gpu)
        monkeypatch.setattr(devices, "self_test", devices.self_test.__wrapped__)
        monkeypatch.setattr(
            devices, "_small_posterior", lambda on: fault(honest(on)) if on == gpu else honest(on)
        )
        return gpu

    return install


def no_kernel(values):
    raise RuntimeError("CUDA error: no kernel image is available\nCUDA kernel errors might be")


def test_auto_is_the_cpu_for_a_campaign_and_a_sound_gpu_for_a_study(pretend_gpu):
    gpu = pretend_gpu(lambda values: values)
    assert (devices.backend("auto"), devices.study_backend("auto")) == (devices.CPU, gpu)
    assert devices.backend("cuda") == gpu


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (no_kernel, "no kernel image is available. This"),
        (lambda values: values * 1.01, "differ from the CPU's"),
        (lambda values: values / 0, "differ from the CPU's"),
    ],
)
def test_a_gpu_that_fails_its_self_test_is_passed_over_or_named(pretend_gpu, fault, said):
    pretend_gpu(fault)
    assert devices.study_backend("auto") == devices.CPU
    with pytest.raises(planner.InputError, match=f"'cuda' failed its self-test: .*{said}"):
        planner.Campaign((2, 50), device="cuda")
