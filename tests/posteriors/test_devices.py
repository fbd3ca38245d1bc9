import pytest
import torch
from torch._subclasses.fake_tensor import FakeTensorMode

import planner
from posteriors.device import Backend
from posteriors.families import FAMILIES
from posteriors.threshold.candidates import likely_log_levels
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.grid import Grid
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.summaries import log_levels, marginal_sds
from posteriors.threshold.weak_sites import WeakCurves, WeakPosterior
from posteriors.threshold.whole import WholePosterior
from priors.stated import LearnedPrior, stated_prior
from tests import oracle

GPUS = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}


@pytest.mark.parametrize("target", [None, 0.1])
def test_the_kernels_keep_to_their_device_and_to_float32(target, monkeypatch):
    """Fake tensors refuse to mix devices as real ones do. They hold no values to compute with."""
    backend = Backend(torch.device("meta"), torch.float32)
    families = tuple(FAMILIES.values())
    constants = {(f.name, p): f.z(p) for f in families for p in (0.1, 0.5)}
    monkeypatch.setattr(type(families[0]), "z", lambda family, p: constants[family.name, p])
    prior = stated_prior((4, 25), (0.03, 0.7), LearnedPrior(median=10, log_sd=0.1), 0.5)
    with FakeTensorMode(allow_non_fake_inputs=True):
        with pytest.raises(RuntimeError, match="device"):
            backend.linspace(0, 1, 3) + torch.ones(3)
        rows = backend.linspace(-3, 0, 8).expand(6, 2, 8)
        grid = Grid(rows, rows + 3, rows + 6, 10)
        grid = grid.survey(grid.log_median).mended().resized(9, 11)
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


def test_a_whole_campaign_in_float32_as_on_mps(monkeypatch):
    exact = oracle.run(planner.Campaign((2, 50), target=0.1), 40)
    single = Backend(torch.device("cpu"), torch.float32)
    monkeypatch.setattr("posteriors.device.backend", lambda device: single)
    campaign = planner.Campaign((2, 50), target=0.1)
    for record in exact.records:
        campaign.record(record.level, record.outcome)
    assert campaign.status().posterior.log_mass.dtype == torch.float32
    assert campaign.status().sought.to_dict() == pytest.approx(
        exact.status().sought.to_dict(), rel=2e-3
    )
    assert campaign.next().expected_gain == pytest.approx(exact.next().expected_gain, rel=0.05)


@pytest.mark.parametrize("device", [name for name, is_there in GPUS.items() if not is_there])
def test_an_absent_device_is_named(device):
    with pytest.raises(planner.InputError, match=f"'{device}' is not available"):
        planner.Campaign((2, 50), device=device)
