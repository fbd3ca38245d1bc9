from dataclasses import replace

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as sk

from priors.kernels import KERNELS, Kernel
from priors.process import LEAST_LOG_SD, UNKNOWN_LOG_SD, Process

KERNEL = Kernel("linear+rq", (0.3, 0.3, 0.3), amplitude=0.4, length=1.5, alpha=0.7, noise=0.02)
SAMPLES = [[0.1, 0.2, "a"], [-0.8, 0.5, "b"], [3.0, 0.0, "b"]]


@pytest.mark.parametrize("name", KERNELS)
def test_predictions_match_scikit_learn(curved, name):
    history = replace(curved, log_sds=tuple(np.linspace(0, 0.1, len(curved))))
    shapes = {
        "rq": sk.RationalQuadratic(1.5, 0.7),
        "rbf": sk.RBF(1.5),
        "matern": sk.Matern(1.5, nu=2.5),
    }
    trend, local = 1 + 0.3 * sk.DotProduct(0, "fixed"), 0.4 * shapes[name[7:]]
    kernel = (trend + local if "+" in name else trend * local) + sk.WhiteKernel(0.02)
    variances = (np.array(history.log_sds) / history.log_levels.std()) ** 2
    rival = GaussianProcessRegressor(kernel, alpha=variances, optimizer=None, normalize_y=True)
    rival.fit(history.inputs, history.log_levels)

    ours = Process(history, replace(KERNEL, name=name)).predict_plain(SAMPLES)

    np.testing.assert_allclose(ours, rival.predict(history.encode(SAMPLES), return_std=True), 1e-6)


def test_blocks_of_rows_do_not_change_the_answer(curved, monkeypatch):
    whole = Process(curved, KERNEL).predict(curved.samples)
    monkeypatch.setattr("priors.process._BLOCK", 7)
    np.testing.assert_allclose(Process(curved, KERNEL).predict(curved.samples), whole)


def test_only_what_departs_from_the_history_is_widened(curved):
    process = Process(curved, KERNEL)
    samples = [[0.1, 0.2, "a"], [1.1, 0.2, "a"], [3.0, 0.2, "a"], [0.1, 0.2, "c"]]
    plain, widened = process.predict_plain(samples), process.predict(samples)
    usual, near, far, _ = widened.log_sd / plain.log_sd

    np.testing.assert_array_equal(widened.log_mean, plain.log_mean)
    assert usual == pytest.approx(1)
    assert 1.25 < near < far
    assert widened.log_sd[3] > UNKNOWN_LOG_SD


def test_a_value_not_given_could_be_any_of_the_historys(curved):
    x = replace(curved.features[0], values=(None, *curved.features[0].values[1:]))
    process = Process(replace(curved, features=(x, *curved.features[1:])), KERNEL)
    log_mean, log_sd = process.predict([[None, 0.2, "a"], [-0.9, 0.2, "a"], [0.9, 0.2, "a"]])
    assert np.all(np.abs(log_mean[1:] - log_mean[0]) < 1.96 * log_sd[0])


def test_a_history_without_scatter_does_not_give_certainty(make_history):
    x = np.linspace(0, 1, 100)
    kernel = Kernel("linear+rq", (1.0,), amplitude=1e-6, length=1, alpha=1, noise=1e-6)
    belief = Process(make_history(x, x=x), kernel).predict([[0.5]])
    assert belief.log_mean == pytest.approx([0.5], abs=1e-4)
    assert belief.log_sd == pytest.approx([LEAST_LOG_SD])
