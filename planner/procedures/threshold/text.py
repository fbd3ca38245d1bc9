"""A go/no-go campaign in words and tables."""

from planner.classical.estimators import ESTIMATORS
from planner.formatting import labelled, number, percent, span, stated, with_unit
from planner.procedures.shared.text import with_evidence
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.results import Section
from posteriors.families import Curve
from posteriors.threshold.summaries import level_interval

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


def headline(estimates: ThresholdEstimates) -> str:
    settings = estimates.snapshot.settings
    share = f"{percent(settings.sought)} of {settings.terms.site}s"
    quantity = estimates.snapshot.quantity
    level = stated(estimates.sought, f"{estimates.unit} {quantity or ''}".strip())
    return with_evidence(f"{share} fail at {level}", estimates.snapshot)


def sections(estimates: ThresholdEstimates) -> list[Section]:
    if not estimates.tests:
        return [_levels(estimates), _prior(estimates)]
    return [_levels(estimates), _families(estimates), _classical(estimates), _prior(estimates)]


def _levels(estimates: ThresholdEstimates) -> Section:
    rows = [(percent(p), number(q.estimate), span(q)) for p, q in estimates.quantiles.items()]
    name = estimates.snapshot.level_name
    header = ("chance of failure", labelled(name, estimates.unit), "95 % interval")
    return Section("Levels", header, rows, f"Spread: {stated(estimates.spread)}.")


def _families(estimates: ThresholdEstimates) -> Section:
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
        for name, fit in estimates.models.items()
    ]
    caption = ""
    if estimates.onset:
        caption = (
            f"If it is degenerate, nothing fails below {stated(estimates.onset, estimates.unit)}"
        )
        density = estimates.defect_density
        caption += f", with {number(density, 2)} defects per cm²." if density else "."
    header = ("family", "weight", "MAP median ± sd", "MAP spread ± sd", "MLE median, spread")
    return Section("Families", header, rows, caption)


def _classical(estimates: ThresholdEstimates) -> Section:
    rows = []
    for name, found in estimates.classical.items():
        values = ", ".join(f"{_spoken(key)} {number(v)}" for key, v in found.values.items())
        remarks = found.problem or " ".join((*found.notes, *found.warnings))
        rows.append((ESTIMATORS[name].label, values or "-", remarks))
    caption = "These have no intervals. The ISO threshold is where its line reaches 0 %."
    return Section("Classical results", ("method", "result", "remarks"), rows, caption)


def _spoken(key: str) -> str:
    return key.replace("_", " ").replace("cm2", "cm²")


def _prior(estimates: ThresholdEstimates) -> Section:
    settings, unit = estimates.snapshot.settings, estimates.unit
    rows = [
        (
            "50 % level expected",
            f"{number(settings.expect[0])} to {with_unit(settings.expect[1], unit)}",
        ),
        ("spread expected", " to ".join(map(number, settings.spread))),
    ]
    if learned := settings.prior:
        weight = percent(float(estimates.posterior.component_weights[0]), 2)
        said = f"{with_unit(learned.median, unit)} ± {percent(learned.log_sd, 2)} (one sd)"
        rows.append((f"history {learned.source}".strip(), f"{said}; its weight is now {weight}"))
    caption = ""
    if estimates.tests:
        wider, sought = level_interval(estimates.unprejudiced, settings.sought), estimates.sought
        width = sought.upper - sought.lower or 1
        shift = abs(wider.estimate - sought.estimate) / width
        caption = (
            f"With a far wider prior, the {percent(settings.sought)} level would be "
            f"{stated(wider, unit)}: a shift of {shift * 100:.0f} % of its interval, and "
            f"{(wider.upper - wider.lower) / width:.1f} times the width."
        )
    return Section("The prior", ("", ""), rows, caption)
