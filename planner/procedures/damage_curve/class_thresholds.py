"""The first step of a damage curve: a threshold for each failure mode and pulse class.

A pulse class is a number of pulses N. Its sites are taken as a go/no-go test of whether a site is
damaged within N pulses.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.classical import pulse_classes
from planner.classical.iso_s_on_1 import IsoCurve, iso_curve
from planner.formatting import number
from planner.procedures.damage_curve.read import ThresholdTable
from planner.tables.lives import LifeTable
from posteriors.damage_curve.thresholds import Threshold, onset_threshold, stated_threshold
from posteriors.device import Backend
from posteriors.errors import InputError, unknown
from posteriors.life.lives import Lives
from posteriors.threshold.likelihood import Outcomes, Tally
from posteriors.warning import ResultWarning
from priors.stated import Belief

# The prior range of the spread: from about 80 defects under the beam to one at every other site.
_SPREAD = (0.01, 1.5)
_MOST_MODES = 12


@dataclass(frozen=True, eq=False)
class ModeThresholds:
    """One failure mode's thresholds.

    Attributes:
        classes: the threshold of each pulse class, in ascending order of pulses.
        iso: the reduction after ISO 21254-2; None for a table of thresholds.
        lives: the sites, right-censored at damage of another mode; None for a table of thresholds.
    """

    name: str
    classes: Sequence[Threshold]
    iso: IsoCurve | None = None
    lives: Lives | None = None


@dataclass(frozen=True, eq=False)
class ClassThresholds:
    """A file's thresholds, by failure mode.

    Attributes:
        unasked: the modes in the file that were not chosen.
        sites: the record of each site; None for a table of thresholds.
        shares_sites: whether a site counts in several pulse classes, which are then not
            independent. A table of thresholds does not say, so it is assumed of one.
    """

    modes: Sequence[ModeThresholds]
    unasked: Sequence[str]
    unit: str
    notes: Sequence[str]
    warnings: Sequence[ResultWarning]
    sites: LifeTable | None = None
    shares_sites: bool = True


def from_thresholds(table: ThresholdTable, mode: str | None) -> ClassThresholds:
    """Return the thresholds that a table states, for one failure mode or for None all."""
    modes = []
    for name in _chosen(table.modes, mode):
        classes = [stated_threshold(*row) for row in sorted(table.modes[name].items())]
        modes.append(ModeThresholds(name or "damage", classes))
    unasked = _unasked(table.modes, modes)
    return ClassThresholds(modes, unasked, table.unit, table.notes, table.warnings)


def from_sites(
    table: LifeTable, mode: str | None, classes: Sequence[float], on: Backend
) -> ClassThresholds:
    """Return the thresholds that the records of single sites give.

    Args:
        mode: the one failure mode to fit; ``any`` to pool them; or None for each by itself.
        classes: the pulse classes. If it is empty, they are chosen from the data.
        on: the device to compute on.
    """
    _check_sites(table)
    notes, warnings = list(table.notes), list(table.warnings)
    # If classes are pooled, a site counts in every class for which its outcome is known.
    pooled = not pulse_classes.has_own_sites(table.lives)
    if not pooled:
        notes.append("Sites were inspected once, so each pulse class counts only its own.")
    elif pulse_classes.is_offline(table.lives):
        text = (
            "Sites were inspected once, and few share an exposure, so each class pools earlier "
            "damage with later survivals. That biases it: prefer planner lifetime for this test."
        )
        warnings.append(ResultWarning("offline", text))
    if not table.mode_names:
        notes.append("No column names failure modes, so all damage counts as one mode.")
    levels = table.lives.level
    prior = Belief((levels.min() / 3, levels.max() * 3), _SPREAD).of_thresholds
    modes = []
    for name, lives in _lives_by_mode(table, mode).items():
        wanted = sorted(set(classes)) or pulse_classes.default_classes(lives, pooled).tolist()
        usable = [float(n) for n in wanted if pulse_classes.brackets_threshold(lives, n, pooled)]
        outcomes = {n: found for n in usable if (found := _outcomes(lives, n, pooled))}
        thresholds = [onset_threshold(n, found, prior, on) for n, found in outcomes.items()]
        modes.append(ModeThresholds(name, thresholds, iso_curve(lives, outcomes, pooled), lives))
        skipped = {
            "that takes damage, and a survival at a lower fluence": set(wanted) - set(usable),
            "near it, other damage or a shorter exposure left no site to watch for that long": (
                set(usable) - set(outcomes)
            ),
        }
        notes += [
            f"No threshold for {name} at {', '.join(map(number, sorted(pulses)))} pulses: {why}."
            for why, pulses in skipped.items()
            if pulses
        ]
    unasked = [] if mode == "any" else _unasked(table.mode_names, modes)
    return ClassThresholds(modes, unasked, table.level_unit, notes, warnings, table, pooled)


def _lives_by_mode(table: LifeTable, mode: str | None) -> Mapping[str, Lives]:
    if mode == "any" or (mode is None and not table.mode_names):
        return {"damage": table.lives}
    return {name: table.of_mode(name) for name in _chosen(table.mode_names, mode)}


def _chosen(names: Iterable[str], mode: str | None) -> list[str]:
    """Return the names of the modes to fit: the one that was asked for, or for None all."""
    known = list(names)
    chosen = [name for name in known if mode is None or name.casefold() == mode.casefold()]
    if not chosen:
        raise InputError(unknown("failure mode", str(mode), filter(None, known)))
    if len(chosen) > _MOST_MODES:
        raise InputError(
            f"The file names {len(chosen)} failure modes, and at most {_MOST_MODES} are fitted. "
            "Check `mode_column`, or pick one with `mode`."
        )
    return chosen


def _unasked(names: Iterable[str], modes: Sequence[ModeThresholds]) -> list[str]:
    return [name for name in names if name and name not in [mode.name for mode in modes]]


def _outcomes(lives: Lives, pulses: float, pooled: bool) -> Outcomes | None:
    """Return one pulse class as a go/no-go test.

    Damage is weighted by the chance that a surviving site would have been watched for so many
    pulses (see ``damage_counts``). If that leaves no weight on the lowest damaged fluence, the
    threshold would come out too high, and the answer is None.
    """

    def tally(failed: bool, counts: NDArray[np.number]) -> Tally:
        levels, index = np.unique(lives.level[counts > 0], return_inverse=True)
        return Tally(failed, levels, np.bincount(index, counts[counts > 0]).astype(float))

    damaged, intact = pulse_classes.sites_by(lives, pulses, pooled)
    is_watched = pooled and not pulse_classes.is_offline(lives)
    counts = pulse_classes.damage_counts(lives, pulses) if is_watched else lives.count * damaged
    failures = tally(True, counts)
    if lives.level[damaged].min() not in failures.levels:
        return None
    return Outcomes(failures, tally(False, lives.count * intact))


def _check_sites(table: LifeTable) -> None:
    """Raise an ``InputError`` unless the sites can give a damage curve."""
    lives = table.lives
    if table.is_temperature:
        raise InputError("A damage curve needs the fluence of each site. Name it with `level`.")
    if table.time_unit not in ("", "pulses", "cycles") or lives.time.min() < 1:
        raise InputError(
            "The laws of a damage curve count whole pulses, and these times are "
            f"{f'in {table.time_unit}' if lives.time.min() >= 1 else 'below 1 in places'}. "
            "Name a column of pulses with `time`, or use planner lifetime."
        )
    if not lives.failures:
        raise InputError("No site was damaged, so there is no threshold. Test at higher fluences.")
    if lives.level.min() == lives.level.max():
        raise InputError(
            "Every site saw the same fluence, which gives no threshold. Test at more levels, or "
            "use planner lifetime for the life at this one."
        )
    if pulse_classes.falls_with_level(lives):
        raise InputError(
            "Damage is rarer at the higher fluences, so the outcomes are probably reversed. Check "
            "the outcome column, and say which value marks damage with `failed_value`."
        )
