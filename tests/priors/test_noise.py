"""The noise of a short history, which its fit alone puts near zero."""

import numpy as np
import pytest
from scipy import stats

import planner
from planner.tables.source import Upload
from priors.fitting import fit_kernel
from priors.process import with_noise_integrated


@pytest.fixture(scope="module")
def model():
    """Of 20 batches near 20 J/cm², each measured to 8 %."""
    levels = 20 * np.exp(
        0.07 * stats.norm.ppf(np.random.default_rng(0).permutation(20) / 20 + 0.025)
    )
    rows = [f"{300 + 7 * i % 11},{x:.2f},{0.08 * x:.2f}" for i, x in enumerate(levels)]
    header = "thickness [nm],threshold [J/cm2],uncertainty [J/cm2]"
    return planner.train_prior(
        Upload("a.csv", "\n".join([header, *rows]).encode()), "threshold", folds=3
    )


def test_the_noise_is_its_posterior_mean(model):
    history = model.data.history
    fitted = fit_kernel(history)
    covariance = fitted.covariance(history.inputs, history.inputs, history.owners)
    noises = (np.geomspace(1e-4, 2, 300) / history.log_scale) ** 2
    weights = stats.norm.pdf(np.linspace(np.log(1e-4), np.log(2), 300), np.log(0.08), 1) * [
        stats.multivariate_normal.pdf(
            history.outputs, cov=covariance + np.diag(noise + history.output_variances)
        )
        for noise in noises
    ]
    found = with_noise_integrated(history, fitted).noise
    assert found == pytest.approx(np.average(noises, weights=weights), rel=0.01)
    assert found > 3 * fitted.noise


def test_a_batch_that_is_a_quarter_weaker_is_found_and_warned_of(model):
    campaign = planner.Campaign((2, 50), prior=model, sample={"thickness": 305})
    scores = stats.norm.ppf(np.random.default_rng(0).permutation(30) / 30 + 1 / 60)
    for level, score in zip(np.geomspace(12, 19, 30).tolist(), scores, strict=True):
        campaign.record(level, "failed" if level > 15 * np.exp(0.12 * score) else "survived")
    status = campaign.status()
    assert status.sought.covers(15) and "prior-conflict" in status.to_dict()["warning_codes"]
    assert status.design_value.value <= status.alone.design_value.value
