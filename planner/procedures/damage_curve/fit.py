"""``fit_damage_curve``: from a file of sites or of thresholds to an extrapolated curve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from planner.arguments import Names, Numbers, checked_share, counts_in, names_among
from planner.classical.iso_s_on_1 import LEAST_CLASSES
from planner.fields import lists_keywords
from planner.procedures.damage_curve.class_thresholds import (
    ClassThresholds,
    from_sites,
    from_thresholds,
)
from planner.procedures.damage_curve.estimates import NEEDS_SITES
from planner.procedures.damage_curve.laws import ModeCurve, fit_laws
from planner.procedures.damage_curve.read import holds_thresholds, read_thresholds
from planner.procedures.damage_curve.result import DamageCurve
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.procedures.damage_curve.warnings import result_warnings
from planner.tables.lives import read_lives
from planner.tables.options import LIFE_COLUMNS, Columns, ReadOptions
from planner.tables.reader import Source, read_table
from planner.tables.table import Table
from posteriors.damage_curve.laws import LAWS, Law
from posteriors.device import backend
from posteriors.errors import InputError
from posteriors.samplers.ensemble import check_seed
from posteriors.warning import ResultWarning

_MOST_PULSES = 1e18
_USUAL_SHARE = 0.01
_FOR_SITES = ("checks", "detection", "runout", "level", "outcome", "count", "tested")


@lists_keywords(LIFE_COLUMNS)
def fit_damage_curve(
    file: Source,
    options: ReadOptions | None = None,
    *,
    at: Numbers = None,
    probability: float | None = None,
    laws: Names = None,
    mode: str | None = None,
    classes: Numbers = None,
    confidence: float | None = None,
    unit: str | None = None,
    threshold: str | None = None,
    seed: int = 0,
    device: str = "auto",
    **columns: Any,
) -> DamageCurve:
    """Return the fluence that damages few sites against the number of pulses, by several laws.

    Beside it stands the characteristic damage curve of Melninkaitis et al. (ICSO 2018), which is
    all that a table of thresholds gives.

    Args:
        file: a CSV, text or Excel table of S-on-1 sites, or of a threshold for each pulse class.
        options: how to read it, and which rows to keep.
        at: numbers of pulses to predict for; by default 1, 10 and 100 times the last class.
        probability: for sites, the share damaged at the safe level; by default 0.01.
        laws: the names of the laws to try; by default all eight.
        mode: the one failure mode to fit, or ``"any"`` to pool the sites; by default each.
        classes: for records, the pulse classes.
        confidence: for thresholds, the probability between their bounds; by default 0.95.
        unit: convert the fluences to this; or their unit, if the header gives none.
        threshold: the column of thresholds, if its header does not tell.
        seed: for the sampler.
        device: ``auto``, ``cpu``, ``cuda`` or ``mps``.
        **columns: needed only where the headers do not tell.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> curve = planner.fit_damage_curve(example("two_mode_s_on_1.csv"), laws="jee")
        >>> curve.safe_level(1e6).estimate < curve.safe_level(1e3).estimate
        True
    """
    at, classes = counts_in(at, "`at`"), counts_in(classes, "`classes`")
    laws, named = names_among(LAWS, laws, "law"), Columns.of(columns, LIFE_COLUMNS)
    _check([*at, *classes], confidence)
    check_seed(seed)
    share = _USUAL_SHARE if probability is None else checked_share(probability)
    table = read_table(file, options)
    if holds_thresholds(table, named, threshold):
        if classes or any(getattr(named, name) not in (None, (), "none") for name in _FOR_SITES):
            raise InputError(f"{table.file} holds thresholds: leave out the options for sites.")
        if probability is not None:
            raise InputError(f"{NEEDS_SITES} Leave out `probability`.")
        stated = read_thresholds(table, named, threshold, unit, confidence)
        reduced = from_thresholds(stated, mode)
    else:
        if confidence:
            raise InputError("`confidence` is for a table of thresholds, and this one holds sites.")
        sites = read_lives(table, named, unit, level="required")
        reduced = from_sites(sites, mode, classes, backend(device))
    tried = [law for name, law in LAWS.items() if name in laws or not laws]
    result = _fitted(table, reduced, at, tried, seed)
    names = [curve.name for curve in result.modes]
    if lives := {m.name: m.lives for m in reduced.modes if m.lives and m.name in names}:
        result = replace(result, safe=SafeLevels.fit(lives, tried, share, backend(device)))
    return replace(result, warnings=(*result.warnings, *result_warnings(result, reduced)))


def _check(counts: Sequence[float], confidence: float | None) -> None:
    for pulses in counts:
        if not 1 <= pulses <= _MOST_PULSES:
            raise InputError(f"A number of pulses lies between 1 and 1e18, unlike {pulses:g}.")
    if confidence is not None and not 0.1 <= confidence < 1:
        raise InputError(f"`confidence` is a probability such as 0.95, not {confidence:g}.")


def _fitted(
    table: Table, reduced: ClassThresholds, at: Sequence[float], tried: Sequence[Law], seed: int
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
        file=table.file,
        details=table.metadata,
        notes=reduced.notes,
        warnings=(*missing, *reduced.warnings),
    )
