"""``fit_damage_curve``: from a file of sites or of thresholds to an extrapolated curve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from planner.arguments import CONFIDENCE, checked_confidence, checked_share, names_among
from planner.classical.iso_s_on_1 import LEAST_CLASSES
from planner.messages import argument
from planner.procedures.damage_curve.analysis import DAMAGE_CURVE, DamageCurveOptions
from planner.procedures.damage_curve.class_thresholds import (
    ClassThresholds,
    from_sites,
    from_thresholds,
)
from planner.procedures.damage_curve.estimates import NEEDS_SITES
from planner.procedures.damage_curve.laws import ModeCurve, fit_laws
from planner.procedures.damage_curve.read import (
    THRESHOLD_ROLES,
    find_thresholds,
    holds_thresholds,
    read_thresholds,
)
from planner.procedures.damage_curve.result import DamageCurve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.procedures.damage_curve.warnings import result_warnings
from planner.procedures.shared.analysis import Preview
from planner.procedures.shared.design_value import DesignRule
from planner.procedures.shared.file_allowances import FileAllowances
from planner.procedures.shared.previews import of_lives
from planner.procedures.shared.sought import Aim, Setup
from planner.state.settings import Settings
from planner.tables.finder import Finder
from planner.tables.lives import read_lives
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.damage_curve.laws import LAWS, Law
from posteriors.device import backend
from posteriors.errors import InputError
from posteriors.samplers.ensemble import check_seed
from posteriors.warning import ResultWarning

DESIGN_RULE = DesignRule(5)

_MOST_PULSES = 1e18
_USUAL_SHARE = 0.01
_FOR_SITES = ("checks", "detection", "runout", "level", "outcome", "count", "tested")


@DAMAGE_CURVE.public
def fit_damage_curve(table: Table, columns: Columns, asked: DamageCurveOptions) -> DamageCurve:
    """Return the fluence that damages few sites against the number of pulses, by several laws.

    Beside it stands the characteristic damage curve of Melninkaitis et al. (ICSO 2018), which is
    all that a table of thresholds gives.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> curve = planner.fit_damage_curve(example("two_mode_s_on_1.csv"), laws="jee")
        >>> curve.safe_level(1e6).estimate < curve.safe_level(1e3).estimate
        True
    """
    laws = names_among(LAWS, asked.laws, "law")
    _check([*asked.at, *asked.classes], asked.confidence)
    check_seed(asked.seed)
    share = _USUAL_SHARE if asked.probability is None else checked_share(asked.probability)
    reduced = _class_thresholds(table, columns, asked)
    # The unit is checked before the long fit. A table of thresholds has its own ``confidence``.
    confidence = checked_confidence(asked.confidence or CONFIDENCE) if reduced.sites else CONFIDENCE
    stated = asked.stated(reduced.unit, confidence, [share])
    tried = [law for name, law in LAWS.items() if name in laws or not laws]
    result = _fitted(reduced, asked.at, tried, asked.seed)
    names = [curve.name for curve in result.modes]
    if lives := {m.name: m.lives for m in reduced.modes if m.lives and m.name in names}:
        safe = SafeLevels.fit(lives, tried, share, backend(asked.device))
        allowances = _allowances(result, safe, stated)
        notes = *result.notes, *allowances.notes()
        result = replace(result, safe=safe, allowances=allowances, notes=notes)
    return replace(result, warnings=(*result.warnings, *result_warnings(result, reduced)))


def preview(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return how the table would be read: as thresholds, or as sites."""
    threshold, finder = given.get("threshold"), Finder(table, columns)
    if holds_thresholds(table, columns, threshold):
        return Preview(finder, partial(find_thresholds, finder, threshold), THRESHOLD_ROLES)
    return of_lives(table, columns, given, level="required")


def _class_thresholds(table: Table, columns: Columns, asked: DamageCurveOptions) -> ClassThresholds:
    """Return the threshold of each pulse class, as the table states it or as its sites show it."""
    if not holds_thresholds(table, columns, asked.threshold):
        sites = read_lives(table, columns, asked.unit, level="required")
        return from_sites(sites, asked.mode, asked.classes, backend(asked.device))
    if asked.classes or any(
        getattr(columns, name) not in (None, (), "none") for name in _FOR_SITES
    ):
        raise InputError(f"{table.file} holds thresholds: leave out the options for sites.")
    for name in ("probability", "calibration", "use_beam", "beam_diameter"):
        if getattr(asked, name) is not None:
            raise InputError(f"{NEEDS_SITES} Leave out {argument(name)}.")
    stated = read_thresholds(table, columns, asked.threshold, asked.unit, asked.confidence)
    return from_thresholds(stated, asked.mode)


def _allowances(curve: DamageCurve, safe: SafeLevels, stated: Settings) -> FileAllowances:
    assert curve.sites
    aims = [Aim(safe.probability, life=pulses) for pulses in reversed(curve.at)]
    names = Setup("", "site", "fluence", curve.unit, "pulses")
    return FileAllowances(stated, DESIGN_RULE, curve.sites.lives, aims, safe.posterior_of, names)


def _check(counts: Sequence[float], confidence: float | None) -> None:
    for pulses in counts:
        if not 1 <= pulses <= _MOST_PULSES:
            raise InputError(f"A number of pulses lies between 1 and 1e18, unlike {pulses:g}.")
    if confidence is not None and not 0.1 <= confidence < 1:
        raise InputError(f"`confidence` is a probability such as 0.95, not {confidence:g}.")


def _fitted(
    reduced: ClassThresholds, at: Sequence[float], tried: Sequence[Law], seed: int
) -> DamageCurve:
    short = [mode for mode in reduced.modes if len(mode.classes) < LEAST_CLASSES]
    shortfalls = [
        f"A curve needs thresholds in {LEAST_CLASSES} pulse classes, and {mode.name} has "
        f"{len(mode.classes)}."
        for mode in short
    ]
    if len(short) == len(reduced.modes):
        remedy = (
            "Test at more numbers of pulses, with fluences low enough for some sites to survive; "
            "for a single number of pulses, use planner fit."
        )
        raise InputError(" ".join([*shortfalls, remedy]))
    curves = [
        ModeCurve(mode.name, mode.classes, fit_laws(mode.classes, tried, seed), mode.iso)
        for mode in reduced.modes
        if mode not in short
    ]
    last = max(curve.last for curve in curves)
    at = sorted(at) or [last, 10 * last, 100 * last]
    left_out = [*(mode.name for mode in short), *reduced.unasked]
    risk = "It is left out, and may well set a lower threshold."
    missing = [ResultWarning("mode-left-out", f"{text} {risk}") for text in shortfalls]
    return DamageCurve(
        curves,
        at,
        reduced.unit,
        left_out,
        reduced.sites,
        notes=reduced.notes,
        warnings=(*missing, *reduced.warnings),
    )
