"""``fit_damage_curve``: from a file of sites or of thresholds to an extrapolated curve."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from planner.analysis.damage_curve import classes as pulse_classes
from planner.analysis.damage_curve.curve import ModeCurve, fit_laws
from planner.analysis.damage_curve.doubts import doubts
from planner.analysis.damage_curve.iso import LEAST_CLASSES, iso_thresholds
from planner.analysis.damage_curve.result import DamageCurve
from planner.results import number
from planner.tables.lives import LifeTable, read_lives
from planner.tables.reader import ReadOptions, Source, read_table
from planner.tables.thresholds import ThresholdTable, holds_thresholds, read_thresholds
from posteriors.damage_curve.laws import LAWS
from posteriors.damage_curve.thresholds import Threshold, onset_threshold, stated_threshold
from posteriors.device import Backend, backend
from posteriors.errors import InputError, unknown
from posteriors.life.data import Lives
from posteriors.sampling import check_seed
from priors.stated import stated_prior

_SPREAD = (0.01, 1.5)  # from about 80 defects in the beam's spot down to one in every other spot
_MOST_PULSES = 1e18


@dataclass
class _Reduced:
    """A file reduced to thresholds, by failure mode."""

    unit: str
    notes: list[str]
    warnings: list[str]
    thresholds: dict[str, list[Threshold]] = field(default_factory=dict)
    iso: dict[str, dict[float, float]] = field(default_factory=dict)
    shares_sites: bool = True


def fit_damage_curve(
    file: Source,
    options: ReadOptions | None = None,
    *,
    at: Sequence[float] = (),
    laws: Sequence[str] = (),
    mode: str | None = None,
    classes: Sequence[float] = (),
    confidence: float | None = None,
    unit: str | None = None,
    threshold: str | None = None,
    level: str | None = None,
    time: str | None = None,
    outcome: str | None = None,
    count: str | None = None,
    tested: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    mode_column: str | None = None,
    failed_value: str | None = None,
    runout: float | str | None = None,
    detection: str | None = None,
    checks: Sequence[float] = (),
    seed: int = 0,
    device: str = "auto",
) -> DamageCurve:
    """Fit and extrapolate the characteristic damage curve (Melninkaitis et al., ICSO 2018).

    The file holds per-site S-on-1 records, read as by ``planner.tables.lives.read_lives``, or a
    threshold for each pulse class. Arguments that name a column are for unusual headers only.

    Args:
        at: numbers of pulses to predict for; by default 1, 10 and 100 times the last class.
        laws: the names of the laws to try; by default all eight.
        mode: the one failure mode to fit; by default each.
        classes: for records, the pulse classes.
        confidence: for thresholds, the probability between their bounds; by default 0.95.
        unit: convert the fluences to this; or their unit, if the header gives none.
    """
    _check(at, classes, laws, confidence)
    check_seed(seed)
    table = read_table(file, options)
    if threshold or (not level and not outcome and holds_thresholds(table)):
        if len(classes) or len(checks) or any((detection, runout, level, outcome, count, tested)):
            raise InputError(f"{table.file} holds thresholds: leave out the options for sites.")
        stated = read_thresholds(
            table, threshold=threshold, time=time, lower=lower, upper=upper,
            mode_column=mode_column, unit=unit, confidence=confidence,
        )  # fmt: skip
        reduced = _from_thresholds(stated, mode)
    else:
        if confidence:
            raise InputError("--confidence is for a table of thresholds, and this one holds sites.")
        sites = read_lives(
            table, level=level, time=time, outcome=outcome, count=count, runout=runout,
            lower=lower, upper=upper, tested=tested, mode_column=mode_column,
            failed_value=failed_value, detection=detection, checks=checks, unit=unit,
        )  # fmt: skip
        reduced = _from_sites(sites, mode, classes, backend(device))
    return _fitted(reduced, at, laws, seed)


def _check(
    at: Sequence[float], classes: Sequence[float], laws: Sequence[str], confidence: float | None
) -> None:
    for pulses in (*at, *classes):
        if not 1 <= pulses <= _MOST_PULSES:
            raise InputError(f"A number of pulses lies between 1 and 1e18, unlike {pulses:g}.")
    for name in laws:
        if name not in LAWS:
            raise InputError(unknown("law", name, LAWS))
    if confidence is not None and not 0.1 <= confidence < 1:
        raise InputError(f"--confidence is a probability such as 0.95, not {confidence:g}.")


def _chosen(names: Iterable[str], mode: str | None) -> list[str]:
    known = list(names)
    chosen = [name for name in known if mode is None or name.casefold() == mode.casefold()]
    if not chosen:
        raise InputError(unknown("failure mode", str(mode), filter(None, known)))
    return chosen


def _from_thresholds(table: ThresholdTable, mode: str | None) -> _Reduced:
    reduced = _Reduced(table.unit, list(table.notes), list(table.warnings))
    for name in _chosen(table.modes, mode):
        rows = sorted(table.modes[name].items())
        reduced.thresholds[name] = [stated_threshold(*row) for row in rows]
    return reduced


def _from_sites(
    table: LifeTable, mode: str | None, classes: Sequence[float], on: Backend
) -> _Reduced:
    _check_sites(table)
    reduced = _Reduced(table.level_unit, list(table.notes), list(table.warnings))
    reduced.shares_sites = pooled = not pulse_classes.has_own_sites(table.lives)
    if not pooled:
        reduced.notes.append("Sites were inspected once, so each pulse class counts only its own.")
    elif pulse_classes.is_offline(table.lives):
        reduced.warnings.append(
            "Sites were inspected once, and few share an exposure, so each class pools earlier "
            "damage with later survivals. That biases it: prefer planner lifetime for this test."
        )
    if not table.mode_names:
        reduced.notes.append("No column names failure modes, so all damage counts as one mode.")
    levels = table.lives.level
    prior = stated_prior((levels.min() / 3, levels.max() * 3), _SPREAD)
    for name in _chosen(table.mode_names or [""], mode):
        lives = table.of_mode(name) if name else table.lives
        wanted = sorted(set(classes)) or _default_classes(lives, table.lives, pooled)
        outcomes = {float(n): pulse_classes.outcomes_by(lives, n, pooled) for n in wanted}
        usable = {n: o for n, o in outcomes.items() if pulse_classes.brackets_threshold(o)}
        reduced.thresholds[name] = [onset_threshold(n, o, prior, on) for n, o in usable.items()]
        reduced.iso[name] = iso_thresholds(lives, list(usable), pooled)
        if skipped := [number(n) for n in outcomes if n not in usable]:
            reduced.notes.append(
                f"No threshold{f' for {name}' if name else ''} at {', '.join(skipped)} pulses: "
                "that takes damage and survival, at two levels or more."
            )
    return reduced


def _default_classes(lives: Lives, everything: Lives, pooled: bool) -> list[float]:
    return pulse_classes.default_classes(lives if pooled else everything).tolist()


def _check_sites(table: LifeTable) -> None:
    lives = table.lives
    if table.level_name is None or table.is_temperature:
        raise InputError("A damage curve needs the fluence of each site. Name it with --level.")
    if table.time_unit not in ("", "pulses", "cycles") or lives.time.min() < 1:
        raise InputError(
            "The laws of a damage curve count whole pulses, and these times are "
            f"{f'in {table.time_unit}' if lives.time.min() >= 1 else 'below 1 in places'}. "
            "Name a column of pulses with --time, or use planner lifetime."
        )
    if not lives.failures:
        raise InputError("No site was damaged, so there is no threshold. Test at higher fluences.")
    if lives.level.min() == lives.level.max():
        raise InputError(
            "Every site saw the same fluence, which gives no threshold. Test at more levels, or "
            "use planner lifetime for the life at this one."
        )


def _fitted(reduced: _Reduced, at: Sequence[float], laws: Sequence[str], seed: int) -> DamageCurve:
    tried = [law for name, law in LAWS.items() if name in laws or not laws]
    curves, left_out, shortfalls = [], [], []
    for name, thresholds in reduced.thresholds.items():
        if len(thresholds) >= LEAST_CLASSES:
            fits = fit_laws(thresholds, tried, seed)
            curves.append(ModeCurve(name or "damage", thresholds, fits, reduced.iso.get(name, {})))
        else:
            left_out.append(name)
            shortfalls.append(
                f"A curve needs thresholds in {LEAST_CLASSES} pulse classes, and "
                f"{name or 'the file'} has {len(thresholds)}."
            )
    remedy = "Test at more numbers of pulses; for a single one, use planner fit."
    if not curves:
        raise InputError(" ".join([*shortfalls, remedy]))
    last = max(curve.last for curve in curves)
    at = sorted(set(map(float, at))) or [last * math.pow(10, power) for power in range(3)]
    result = DamageCurve(curves, at, reduced.unit, left_out, reduced.notes)
    missing = [f"{text} It is left out, and may well set a lower threshold." for text in shortfalls]
    warnings = (*missing, *reduced.warnings, *doubts(result, reduced.shares_sites))
    return replace(result, warnings=warnings)
