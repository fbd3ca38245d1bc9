"""A lifetime analysis in words and tables."""

from planner.formatting import cells, counted, labelled, number
from planner.procedures.lifetime.estimates import LifetimeEstimates
from planner.procedures.shared.lives import lives_section
from planner.results import Section

METHOD = (
    "Each test enters the likelihood as an exact, left-, interval- or right-censored life, after "
    "Smalakys and Melninkaitis, Opt. Express 29 (2021); the random fatigue limit is after Pascual "
    "and Meeker (1999). Damage of another failure mode right-censors the mode under study. "
    "Posteriors are integrated by adaptive importance sampling. Lives and safe levels are medians "
    "of the model average, with 95 % highest-density intervals on the axis of ln life or of the "
    "stress. A design value is a one-sided bound of the same posterior. They hold only as far as "
    "the stress-life relation does."
)
WEIGHTS = (
    "Priors are flat, but for a line's scatter, where they fall with its size. The MAP is that of "
    "flat priors, which is the MLE. The distributions of a relation share one prior and are "
    "weighted by integrated likelihood; relations, by Akaike weights."
)


def appendix(estimates: LifetimeEstimates) -> list[Section]:
    columns = {estimates.level_heading: [number(level, 9) for level in estimates.lives.level]}
    if any(estimates.row_modes):
        columns["Mode"] = list(estimates.row_modes)
    return [lives_section(estimates.lives, estimates.time_unit, columns)]


def model_sections(estimates: LifetimeEstimates) -> list[Section]:
    """Return the tables that follow the predictions: of each mode, and of its models."""
    sections = []
    if estimates.modes:
        sections.append(_by_mode(estimates))
    for name, mode in (estimates.modes or {"": estimates}).items():
        sections += _model_sections(mode, f" ({name})" if name else "")
    return sections


def _by_mode(estimates: LifetimeEstimates) -> Section:
    rows = [[name, str(mode.failures), mode.headline] for name, mode in estimates.modes.items()]
    caption = "The tables above are for damage of any mode, taking the modes as independent."
    return Section("Each failure mode alone", ["Mode", "Failures", "Result"], rows, caption)


def _usual_terms(estimates: LifetimeEstimates, suffix: str) -> list[Section]:
    """Return the slope of the leading power law, and what a Weibull is usually quoted by."""
    level = (
        "" if estimates.eta_level is None else f" at {estimates.level_text(estimates.eta_level)}"
    )
    life = labelled(f"characteristic life η{level}", estimates.time_unit)
    names, leading = {"k": "slope k", "beta": "shape β", "eta": life}, next(iter(estimates.models))
    rows = [
        [model, names[key], *cells(value)]
        for model, terms in estimates.usual_terms.items()
        for key, value in terms.items()
        if model == leading or "beta" in terms
    ]
    header = ["Model", "", "Median", "95 % interval"]
    return [Section(f"In the usual terms{suffix}", header, rows)] if rows else []


def _model_sections(estimates: LifetimeEstimates, suffix: str) -> list[Section]:
    rows = [
        [
            name,
            f"{fit.weight:.3f}",
            f"{fit.log_likelihood:.3f}",
            ", ".join(f"{k} {number(v, 5)}" for k, v in (fit.mle or {}).items()) or "no peak",
        ]
        for name, fit in estimates.models.items()
    ]
    name, best = next(iter(estimates.models.items()))
    parameters = [[k, *cells(v)] for k, v in best.parameters.items()]
    title = (
        f"Models{suffix}, from {counted(estimates.failures, 'failure')} in {estimates.tests} tests"
    )
    return [
        *_usual_terms(estimates, suffix),
        Section(title, ["Model", "Weight", "Log-likelihood", "MAP and MLE"], rows, WEIGHTS),
        Section(f"Parameters of {name}{suffix}", ["", "Median", "95 % interval"], parameters),
    ]
