"""The choice between a power law of the features and a trend in their plain values."""

from dataclasses import replace

from sklearn.linear_model import BayesianRidge

from priors.features import Feature
from priors.history import History

STRONG_EVIDENCE = 3.0
"""The log Bayes factor that refutes a power law: odds of 20 to 1."""


def choose_scales(history: History) -> History:
    """Take logs of all positive features, unless a linear model has strong evidence against it.

    Damage thresholds tend to follow power laws, which only logs extrapolate; the strength of a
    steel is rather linear in its alloying. This looks at the levels, so each fold decides anew.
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
