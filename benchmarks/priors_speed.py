"""What one fit costs beside scikit-learn's.

python benchmarks/priors_speed.py
"""

import statistics
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import torch
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct, RationalQuadratic, WhiteKernel
from threadpoolctl import threadpool_limits

from planner.learning.read_history import Choice, read_history
from planner.tables.reader import read_table
from priors.fitting import fit_kernel
from priors.history import History
from priors.process import Process
from priors.training import choose_scales

STEELS = Path(__file__).resolve().parents[2] / "shared" / "data" / "nims_agrawal2014.csv"


def ours(history: History) -> None:
    scaled = choose_scales(history)
    Process(scaled, fit_kernel(scaled))


def scikit_learn(history: History) -> None:
    """The same starting values, and no restarts. It has one linear variance where we fit 25."""
    kernel = (
        0.004 * DotProduct(1.0, sigma_0_bounds="fixed")
        + 0.1 * RationalQuadratic(length_scale=5.0, alpha=1.0)
        + WhiteKernel(0.03)
    )
    GaussianProcessRegressor(kernel).fit(history.inputs, history.outputs)


def cpu_seconds(fit: Callable[[History], None], history: History) -> float:
    start = time.process_time()
    fit(history)
    return time.process_time() - start


def one_fit(history: History) -> None:
    rounds = [[cpu_seconds(fit, history) for fit in (ours, scikit_learn)] for _ in range(6)]
    mine, theirs = map(statistics.median, zip(*rounds[1:], strict=True))
    print(f"One fit on {len(history)} rows: {mine:.2f} s; scikit-learn {theirs:.2f} s; ", end="")
    print(f"ratio {mine / theirs:.2f}")


def main() -> None:
    if not STEELS.exists():
        print(f"Skipped: {STEELS} is absent.")
        return
    warnings.simplefilter("ignore", ConvergenceWarning)
    torch.set_num_threads(1)
    with threadpool_limits(1):
        one_fit(read_history(read_table(STEELS), Choice("Fatigue")).history)


if __name__ == "__main__":
    main()
