"""An S-N curve in words and tables."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from planner.classical.estimate import Estimate
from planner.formatting import (
    Writer,
    bracketed,
    cells,
    grouped,
    labelled,
    number,
    percent,
    span,
    stated,
    with_unit,
)
from planner.procedures.shared import allowances_text
from planner.procedures.shared.design_value import DesignValue
from planner.procedures.shared.text import excluded_aside, with_evidence
from planner.procedures.sn_curve.estimates import SHARES, SNEstimates
from planner.results import Section
from posteriors.interval import Interval

METHOD = (
    "A specimen can break if the load exceeds its own strength, which is lognormal about S_k. If "
    "it can, its life is lognormal about N_k (load / S_k)^-k. Failures and run-outs enter one "
    "likelihood. The scatter bands T_N and T_S are the ratios of the 90 % to the 10 % value. All "
    "five have lognormal priors, and the posterior is integrated by importance sampling. Loads "
    "and lives average over three models by their evidence: that one, a straight line, and one "
    "that falls on past its knee and whose strong specimens last longer. If the tests show no "
    "knee, they are the straight line's. Each result is a posterior median with its equal-tailed "
    "95 % interval, which leaves out any error in measuring the load. The classical result is "
    "after DIN 50100."
)

_cycles = partial(grouped, digits=2)


def headline(estimates: SNEstimates) -> str:
    snapshot, settings, bound = estimates.snapshot, estimates.settings, estimates.bound
    if bound:
        where = bound.where(estimates.unit, "cycles")
        return f"{bound.sentence(estimates.tests, where)}{excluded_aside(snapshot)}."
    unit = f"{estimates.unit} {snapshot.quantity or ''}".strip()
    if estimates.only_load and estimates.shows_only_a_life:
        load, life = estimates.only_load, estimates.median_life(estimates.only_load)
        said = (
            f"Tests at one load show no slope. At {with_unit(load, unit, 6)}, 50 % of specimens "
            f"fail within {stated(life, 'cycles', _cycles)}"
        )
        return with_evidence(said, snapshot)
    share, limit = percent(settings.sought), grouped(estimates.runout)
    at_limit = (
        f"{share} of specimens fail within {limit} cycles at {stated(estimates.sought, unit)}"
    )
    slope, knee, strength = estimates.slope, estimates.knee_cycles, estimates.strength
    if slope and estimates.is_straight:
        said = f"The tests show no knee. The slope k is {bracketed(slope)}, and {at_limit}"
    elif slope and knee and strength and (settings.whole_curve or not estimates.is_planned):
        said = (
            f"The fatigue strength is {stated(strength, unit)}, with the slope k "
            f"{bracketed(slope)} and the knee at {_cycles(knee.estimate)} cycles "
            f"({span(knee, _cycles)})"
        )
        return with_evidence(said, snapshot)
    else:
        said = at_limit
    return with_evidence(said, snapshot) + allowances_text.headline(estimates)


def key_sections(estimates: SNEstimates) -> list[Section]:
    if not estimates.failures:
        return []
    curve, design = _quantities(estimates), estimates.design_value
    rows = list(curve.rows)
    if design.value is not None:
        name = f"design value {design.label} at {grouped(estimates.runout)} cycles"
        rows.append((name, design.written(estimates.unit), design.meaning))
    return [replace(curve, title="Results", rows=rows), *_asked(estimates)]


def sections(estimates: SNEstimates) -> list[Section]:
    if not estimates.failures:
        return [_prior(estimates)]
    if estimates.shows_only_a_life:
        return [_quantities(estimates), *_asked(estimates), _prior(estimates)]
    found = [_quantities(estimates), _lines(estimates), *_asked(estimates)]
    return [*found, *allowances_text.sections(estimates), _classical(estimates), _prior(estimates)]


def _quantities(estimates: SNEstimates) -> Section:
    def row(name: str, found: Interval | None, write: Writer | None = None) -> tuple[str, ...]:
        return (name, *cells(found, write)) if found else (name, "none", "")

    rows = [
        row("slope k", estimates.slope),
        row("knee N_k [cycles]", estimates.knee_cycles, _cycles),
        row(labelled("fatigue strength S_k", estimates.unit), estimates.strength),
        row("scatter band of life T_N", estimates.scatter_life),
        row("scatter band of strength T_S", estimates.scatter_strength),
    ]
    caption = "A scatter band is the 90 % value over the 10 % value."
    if not (estimates.has_knee or estimates.shows_only_a_life):
        caption += " The tests show no knee, so there is no fatigue limit, and T_S is T_N^(1/k)."
    return Section("S-N curve", ("", "estimate", "95 % interval"), rows, caption)


def _lines(estimates: SNEstimates) -> Section:
    design = estimates.design_value
    caption = (
        f"In brackets, the 95 % interval. On the design line, with "
        f"{percent(design.confidence, 6)} confidence at least {percent(1 - design.probability, 9)} "
        f"survive. Nothing is known beyond {grouped(estimates.runout)} cycles."
    )
    return _loads("Lines", estimates, estimates.line_lives, caption)


def _loads(
    title: str, estimates: SNEstimates, lives: Sequence[float], caption: str = ""
) -> Section:
    def row(life: float) -> list[str]:
        loads = [bracketed(estimates.load(life, share)) for share in SHARES]
        return [grouped(life), *loads, _design(estimates.design_load(life))]

    label = f"design line, {estimates.design_value.label}"
    header = ("cycles", *(f"{percent(share)} fail at" for share in SHARES), label)
    return Section(labelled(title, estimates.unit), header, [*map(row, lives)], caption)


def _design(found: DesignValue) -> str:
    return "-" if found.value is None else found.written()


def _asked(estimates: SNEstimates) -> list[Section]:
    def cycles(life: float) -> str:
        return _cycles(life) if life < math.inf else f"over {grouped(estimates.runout)}"

    asked, load = estimates.predictions, labelled("load", estimates.unit)
    lives = [
        (
            number(p.level, 6),
            percent(p.probability or 0),
            cycles(p.value.estimate),
            span(p.value, cycles) if p.value.lower < math.inf else "",
        )
        for p in asked.predicted_lives
    ]
    risks = [
        (number(p.level, 6), grouped(p.life or 0), bracketed(p.value, _risk)) for p in asked.risks
    ]
    found = [
        _loads("Load for a life", estimates, estimates.required),
        Section("Life at a load", (load, "failed", "cycles", "95 % interval"), lives),
        Section("Risk", (load, "within cycles", "failed (95 % interval)"), risks),
    ]
    return [section for section in found if section.rows]


def _risk(probability: float) -> str:
    return "< 0.01 %" if probability < 1e-4 else percent(probability, 2)


def _classical(estimates: SNEstimates) -> Section:
    def row(name: str, found: Estimate, result: str) -> tuple[str, str, str]:
        return (
            (name, "-", found.problem) if found.problem else (name, result, " ".join(found.flags))
        )

    curve = estimates.classical
    line, mean = curve.line.values, number(curve.strength.values.get("mean"))
    slope, band = (number(line.get(name), 3) for name in ("slope", "scatter_life"))
    rows = [
        row("pearl string", curve.line, f"k {slope}, T_N {band}"),
        row("Hück", curve.strength, f"S_k {mean}, T_S {number(curve.scatter_strength, 3)}"),
    ]
    if curve.knee_cycles:
        rows.append(("where they meet", f"N_k {_cycles(curve.knee_cycles)}", ""))
    caption = "These have no intervals, and Hück takes a fatigue limit for granted."
    header = ("method", "result", "remarks")
    return Section("Classical result, after DIN 50100", header, rows, caption)


def _prior(estimates: SNEstimates) -> Section:
    prior = estimates.prior
    rows = [
        (labelled("strength", estimates.unit), " to ".join(map(number, prior.strength))),
        ("slope k", " to ".join(map(number, prior.slope))),
        ("knee [cycles]", " to ".join(map(grouped, prior.knee))),
        ("sd of ln life", " to ".join(map(number, prior.sigma))),
        ("sd of ln strength", " to ".join(map(number, prior.spread))),
    ]
    return Section("The prior", ("", "expected, with 95 % certainty"), rows)
