"""A threshold result as tables of text."""

from typing import TYPE_CHECKING

from planner.classical.estimators import ESTIMATORS
from planner.results import Section, number, percent, span, stated, with_unit
from posteriors.families import Curve
from posteriors.threshold.summaries import level_interval

if TYPE_CHECKING:
    from planner.procedures.threshold.result import Status

METHOD = (
    "Each test fails with a probability that rises with the level applied. Each family of curves "
    "has a median and a spread, with lognormal priors, and their posterior is integrated on a grid "
    "(after Weichert et al., A Bayesian Approach to Adversarially Robust Life Testing). Families "
    "start with equal weight and are reweighted by their evidence. A level is the median of the "
    "averaged posterior, with its equal-tailed 95 % interval. The interval covers the scatter of "
    "the sites and the choice among these families, but no error in measuring the level. It "
    "assumes one population of sites: a second, weaker one would put the low levels too high. The "
    "classical results are after ISO 21254-2, DIN 50100 (Hück), Dixon and Mood, Neyer, and "
    "Arenberg and Thomas."
)


def levels(status: "Status") -> Section:
    rows = [(percent(p), number(q.estimate), span(q)) for p, q in status.quantiles.items()]
    name = status.snapshot.level_name
    header = ("chance of failure", name + f" [{status.unit}]" * bool(status.unit), "95 % interval")
    return Section("Levels", header, rows, f"Spread: {stated(status.spread, '')}.")


def families(status: "Status") -> Section:
    def both(curve: Curve | None) -> str:
        return f"{number(curve.median)}, {number(curve.spread, 3)}" if curve else "none"

    rows = [
        (
            name,
            f"{fit.weight:.2f}",
            f"{number(fit.map.median)} ± {number(fit.sd.median, 2)}",
            f"{number(fit.map.spread, 3)} ± {number(fit.sd.spread, 2)}",
            both(fit.mle),
        )
        for name, fit in status.models.items()
    ]
    caption = ""
    if status.onset:
        caption = f"If it is degenerate, nothing fails below {stated(status.onset, status.unit)}"
        density = status.defect_density
        caption += f", with {number(density, 2)} defects per cm²." if density else "."
    header = ("family", "weight", "MAP median ± sd", "MAP spread ± sd", "MLE median, spread")
    return Section("Families", header, rows, caption)


def classical(status: "Status") -> Section:
    rows = []
    for name, found in status.classical.items():
        values = ", ".join(f"{_spoken(key)} {number(v)}" for key, v in found.values.items())
        rows.append((ESTIMATORS[name].label, values or "-", found.problem or " ".join(found.flags)))
    caption = "These have no intervals. The ISO threshold is where its line reaches 0 %."
    return Section("Classical results", ("method", "result", "remarks"), rows, caption)


def _spoken(key: str) -> str:
    return key.replace("_", " ").replace("cm2", "cm²")


def prior(status: "Status") -> Section:
    settings, unit = status.snapshot.settings, status.unit
    rows = [
        (
            "50 % level expected",
            f"{number(settings.expect[0])} to {with_unit(settings.expect[1], unit)}",
        ),
        ("spread expected", " to ".join(map(number, settings.spread))),
    ]
    if learned := settings.prior:
        weight = percent(float(status.posterior.component_weights[0]), 2)
        said = f"{with_unit(learned.median, unit)} ± {percent(learned.log_sd, 2)} (one sd)"
        rows.append((f"history {learned.source}".strip(), f"{said}; its weight is now {weight}"))
    caption = ""
    if status.tests:
        wider, sought = level_interval(status.unprejudiced, settings.sought), status.sought
        width = sought.upper - sought.lower or 1
        shift = abs(wider.estimate - sought.estimate) / width
        caption = (
            f"With a far wider prior, the {percent(settings.sought)} level would be "
            f"{stated(wider, unit)}: a shift of {shift * 100:.0f} % of its interval, and "
            f"{(wider.upper - wider.lower) / width:.1f} times the width."
        )
    return Section("The prior", ("", ""), rows, caption)
