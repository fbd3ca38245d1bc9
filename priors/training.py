"""The training of a calibrated model on a history, by nested cross-validation.

Each fold is predicted by a model that has not seen it, and the errors of all folds set the saved
width. The coverage that is reported must not rest on that width, which those same rows set. So
each fold gets a width of its own, from a second cross-validation among the other folds alone.
"""

from collections.abc import Callable, Iterator, Sequence
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from joblib import Parallel, cpu_count, delayed
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import BayesianRidge
from threadpoolctl import threadpool_limits

from posteriors.device import one_thread
from posteriors.work import tracked
from priors.features import Feature, Indices
from priors.fitting import fit_kernel
from priors.history import FEW_GROUPS, History, SampleValues
from priors.kernels import DEFAULT_KERNEL, KERNELS, Kernel
from priors.model import TrainedModel, Validation
from priors.process import LogLevels, Process, with_noise_integrated
from priors.scores import score, widening

INNER_ROWS = 500
"""The number of rows that is enough to set a fold's width, if there are many groups.

With few groups the inner cross-validation fits the kernel afresh. With many it keeps that of the
outer fold.
"""

OnProgress = Callable[[int, int], None]
"""A function that is told the steps done, and the steps in all."""
Predictor = Callable[[Sequence[SampleValues]], LogLevels]
"""A fitted model, which predicts the log level of some samples."""
Regressor = Callable[[History, Sequence[SampleValues]], LogLevels]
"""A model that is fitted to a history, and predicts the log level of some samples."""

STRONG_EVIDENCE = 3.0
"""The log Bayes factor that refutes a power law: odds of 20 to 1."""


def train(
    history: History,
    kernel: str = DEFAULT_KERNEL,
    *,
    compare: bool = False,
    folds: int = 10,
    seed: int = 0,
    workers: int | None = None,
    progress: OnProgress | None = None,
) -> TrainedModel:
    """Return a model that is fitted to the history, calibrated, and scored against baselines.

    Args:
        history: it needs at least three groups.
        kernel: one of ``KERNELS``.
        compare: whether to score the other kernels too, besides linear regression and a random
            forest.
        folds: the number of folds, three or more. There are never more folds than groups.
        seed: for dealing the groups into folds.
        workers: the number of threads. By default it is the number of cores, up to 4.
        progress: called after each step.
    """
    split = Folds(history, assign_folds(history.groups, folds, seed))
    scaled = choose_scales(history)
    others = [name for name in KERNELS if compare and name != kernel]
    processes = {f"GP {name}": partial(_plain_process, name) for name in others}
    simpler = {"Bayesian linear regression": _linear_regression, "random forest": _random_forest}
    baselines: dict[str, Regressor] = {**processes, **simpler}
    tasks: dict[Any, Callable[[], Any]] = {"kernel": partial(_fitted, scaled, kernel)}
    for fold in range(split.count):
        tasks[fold] = partial(split.outer, kernel, fold)
        for name, baseline in baselines.items():
            tasks[name, fold] = partial(split.baseline, baseline, fold)
    for pair in split.refitted_pairs:
        tasks[pair] = partial(split.pair, kernel, pair)
    done = dict(zip(tasks, _run(list(tasks.values()), workers, progress), strict=True))

    outers: list[_Outer] = [done[fold] for fold in range(split.count)]
    factors = []
    for fold, outer in enumerate(outers):
        inner = outer.inner + [done[pair] for pair in split.refitted_pairs if fold in pair]
        factors.append(widening(history, split.gather(inner, without=fold)))
    held_out = split.gather([outer.widened for outer in outers])
    nested = LogLevels(held_out.log_mean, np.take(factors, split.of_row) * held_out.log_sd)
    scores = [
        score(f"the prior: GP {kernel}, calibrated", history, nested),
        score(f"GP {kernel}", history, split.gather([outer.plain for outer in outers])),
    ]
    warnings = []
    for name in baselines:
        parts = [done[name, fold] for fold in range(split.count)]
        if any(part is None for part in parts):
            warnings.append(f"The {name} could not be fitted, and is left out of the comparison.")
        else:
            scores.append(score(name, history, split.gather(parts)))
    return TrainedModel(
        history=scaled,
        kernel=done["kernel"],
        widening=widening(history, held_out),
        validation=Validation(
            folds=split.count,
            scores=tuple(scores),
            log_means=tuple(nested.log_mean),
            log_sds=tuple(nested.log_sd),
        ),
        warnings=tuple(warnings),
    )


def assign_folds(groups: Sequence[int], folds: int, seed: int) -> Indices:
    """Return each row's fold. Whole groups go, in random order, each to the smallest fold."""
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    filled = np.zeros(min(folds, len(sizes)))
    fold_of_group = np.empty(len(sizes), dtype=np.intp)
    for index in np.random.default_rng(seed).permutation(len(sizes)):
        fold_of_group[index] = filled.argmin()
        filled[fold_of_group[index]] += sizes[index]
    return fold_of_group[group]


FoldPart = tuple[Indices, LogLevels]
"""Some rows, and what was predicted for them."""


@dataclass(frozen=True)
class _Outer:
    """What one fit without an outer fold gives.

    Attributes:
        plain: the fold's predictions by ``Process.predict_plain``.
        widened: those by ``Process.predict``.
        inner: predictions for other folds, from which this fold's width is set. It is empty if
            those come from ``Folds.pair``.
    """

    plain: FoldPart
    widened: FoldPart
    inner: list[FoldPart]


class Folds:
    """A history cut into folds, and the predictions made with one or two of them held out.

    Args:
        history: all the rows.
        of_row: each row's fold, from ``assign_folds``.
    """

    def __init__(self, history: History, of_row: Indices) -> None:
        self.history, self.of_row, self.count = history, of_row, int(of_row.max()) + 1
        is_few = len(set(history.groups)) <= FEW_GROUPS
        self.refitted_pairs = list(combinations(range(self.count), 2)) if is_few else []
        self._samples = history.samples

    def outer(self, name: str, fold: int) -> _Outer:
        """Return a fold's predictions from a fit without it, and that fit's inner predictions."""
        rest = self._without(fold)
        kernel = _fitted(rest, name)
        inner = [] if self.refitted_pairs else list(self._inner(rest, kernel, fold))
        process = Process(rest, kernel)
        plain = self._predict_folds(process.predict_plain, fold)
        return _Outer(plain, self._predict_folds(process.predict, fold), inner)

    def pair(self, name: str, folds: tuple[int, int]) -> FoldPart:
        """Return the predictions for two folds from one fit without both.

        That fit serves the inner cross-validation of each.
        """
        rest = self._without(*folds)
        return self._predict_folds(Process(rest, _fitted(rest, name)).predict, *folds)

    def baseline(self, predictor: Regressor, fold: int) -> FoldPart | None:
        """Return another model's predictions for a fold, or None if it cannot be fitted."""
        try:
            part = self._predict_folds(partial(predictor, self._without(fold)), fold)
        except (ValueError, RuntimeError):
            return None
        return part if np.isfinite(part[1]).all() else None

    def gather(self, parts: Sequence[FoldPart], without: int | None = None) -> LogLevels:
        """Return the parts joined into one prediction for every row.

        It is NaN for the rows in no part, and for those of the fold ``without``.
        """
        gathered = np.full((2, len(self.history)), np.nan)
        for rows, belief in parts:
            gathered[:, rows] = belief
        gathered[:, self.of_row == without] = np.nan
        return LogLevels(*gathered)

    def _inner(self, rest: History, kernel: Kernel, fold: int) -> Iterator[FoldPart]:
        """Yield predictions for other folds, with the kernel that was fitted without ``fold``."""
        of_row = self.of_row[self.of_row != fold]
        groups: list[int] = []
        for step in range(1, self.count):
            other = (fold + step) % self.count
            process = Process(rest.take(np.flatnonzero(of_row != other)), kernel)
            rows, belief = self._predict_folds(process.predict, other)
            yield rows, belief
            groups += [self.history.groups[row] for row in rows]
            if len(groups) >= INNER_ROWS and len(set(groups)) > FEW_GROUPS:
                return

    def _without(self, *folds: int) -> History:
        return choose_scales(self.history.take(np.flatnonzero(~np.isin(self.of_row, folds))))

    def _predict_folds(self, predict: Predictor, *folds: int) -> FoldPart:
        rows = np.flatnonzero(np.isin(self.of_row, folds))
        return rows, predict([self._samples[row] for row in rows])


def _fitted(history: History, name: str) -> Kernel:
    return with_noise_integrated(history, fit_kernel(history, name))


def _plain_process(name: str, history: History, samples: Sequence[SampleValues]) -> LogLevels:
    return Process(history, _fitted(history, name)).predict_plain(samples)


def _run(
    tasks: Sequence[Callable[[], Any]], workers: int | None, progress: OnProgress | None
) -> Iterator[Any]:
    """Yield the results of the tasks in order, running several at once in threads.

    A new process would spend longer importing torch than fitting.
    """
    parallel = Parallel(workers or min(cpu_count(), 4), prefer="threads", return_as="generator")
    # On matrices this small, the thread pools of torch and SciPy only get in each other's way.
    with one_thread(), threadpool_limits(1, "blas"):
        # Each thread gets this context, so that it ends when the work is stopped.
        results = parallel([delayed(copy_context().run)(task) for task in tasks])
        for count, result in enumerate(tracked(results, "Cross-validating", len(tasks)), start=1):
            if progress:
                progress(count, len(tasks))
            yield result


def choose_scales(history: History) -> History:
    """Return the history with log scales for its positive features, unless the data refute that.

    The test is the Bayes factor of two Bayesian linear regressions. Damage thresholds tend to
    follow power laws, which extrapolate only on log scales, whereas the strength of a steel is
    nearly linear in its alloying. The choice looks at the levels, so each fold must make it anew.
    """
    features = tuple(replace(f, log=True) if _could_be_a_power(f) else f for f in history.features)
    if features == history.features:
        return history
    power_law = replace(history, features=features)
    is_refuted = _log_evidence(history) - _log_evidence(power_law) > STRONG_EVIDENCE
    return history if is_refuted else power_law


def _could_be_a_power(feature: Feature) -> bool:
    """Return whether a feature is positive, spans a wide range, and is not in °C or °F.

    Over a narrow range a log changes nothing, and a temperature's zero may be arbitrary.
    """
    if feature.range is None or feature.unit in ("°C", "°F"):
        return False
    return 0 < 1.5 * feature.range[0] < feature.range[1]


def _log_evidence(history: History) -> float:
    return float(BayesianRidge(compute_score=True).fit(history.inputs, history.outputs).scores_[-1])


def _linear_regression(history: History, samples: Sequence[SampleValues]) -> LogLevels:
    """Return the prediction of a Bayesian ridge regression for each sample."""
    model = BayesianRidge().fit(history.inputs, history.log_levels)
    return LogLevels(*model.predict(history.encode(samples), return_std=True))


def _random_forest(history: History, samples: Sequence[SampleValues]) -> LogLevels:
    """Return a random forest's prediction for each sample. Its width is the out-of-bag error."""
    model = RandomForestRegressor(60, max_features=0.5, oob_score=True, random_state=0)
    model.fit(history.inputs, history.log_levels)
    log_sd = np.sqrt(np.mean((model.oob_prediction_ - history.log_levels) ** 2))
    return LogLevels(model.predict(history.encode(samples)), np.full(len(samples), log_sd))
