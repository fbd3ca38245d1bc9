"""``fit_ageing``: from groups tested under several intensities to a mission's reliability."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planner.arguments import Names, names_among
from planner.fields import lists_keywords
from planner.procedures.ageing.hazards import MODELS, HazardFit, fit_hazards
from planner.procedures.ageing.mission import Mission, describe, read_duration, read_intensities
from planner.procedures.ageing.read import Groups, read_groups
from planner.procedures.ageing.result import Ageing
from planner.procedures.ageing.warnings import result_warnings, separates
from planner.tables.options import GROUP_COLUMNS, Columns, ReadOptions
from planner.tables.reader import Source, read_table
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.samplers.ensemble import check_seed

_HIGHEST_DEGREE = 4
_MOST_MECHANISMS = 6


@lists_keywords(GROUP_COLUMNS)
def fit_ageing(
    file: Source,
    options: ReadOptions | None = None,
    *,
    mission: Mapping[str, float | str] | None = None,
    duration: float | str | None = None,
    models: Names = None,
    degree: int = 2,
    random_failures: bool = False,
    intensity: str | Sequence[str] = (),
    operation: str | None = None,
    seed: int = 0,
    **columns: Any,
) -> Ageing:
    """Return a mission's reliability, from groups of devices aged under several intensities.

    The hazards of the mechanisms add, after Bogatov et al. (2011).

    Args:
        file: a CSV, text or Excel table.
        options: how to read it, and which rows to keep.
        mission: each mechanism's intensity, by its column's name: a number in the column's unit,
            or text with a unit. By default those of the mildest group.
        duration: hours, or text such as ``"5 years"``. By default the longest test.
        models: ``weibull`` or ``polynomial``; by default both.
        degree: the highest power of time in the polynomial failure rate.
        random_failures: allow a constant failure rate too, as in devices that were not burnt in.
        intensity: the columns of intensities, or ``"none"``. By default every numeric column
            that is no label.
        operation: the column that gives the drive, such as a pump current; or ``"none"``.
        seed: for the sampler.
        **columns: needed only where the headers do not tell.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> result = planner.fit_ageing(example("ageing_groups.csv"), duration="1 year")
        >>> 0 < result.prediction.reliability.lower < 1
        True
    """
    names = names_among(MODELS, models, "model") or MODELS
    if degree not in range(1, _HIGHEST_DEGREE + 1):
        raise InputError(f"`degree` takes a whole number from 1 to {_HIGHEST_DEGREE}.")
    check_seed(seed)
    table, named = read_table(file, options), Columns.of(columns, GROUP_COLUMNS)
    intensity = [intensity] if isinstance(intensity, str) else intensity
    groups = read_groups(table, named, intensity, operation)
    _check_groups(groups)
    hours = float(groups.lives.time.max()) if duration is None else read_duration(duration)
    stated = read_intensities(groups, mission) if mission else None
    if stated is not None and not separates(groups, stated):
        raise InputError(
            "These groups cannot tell the mechanisms apart, so they say nothing about another mix "
            f"such as {describe(groups, stated)}. Add groups that vary one intensity at a time, "
            "such as one without radiation."
        )
    fits = fit_hazards(groups, names, degree, random_failures, seed)
    notes = list(groups.notes)
    if stated is None and len(groups.intensities) > 1:
        notes.append("Predicting for the mildest group; give your own mix with `mission`.")
    if duration is None:
        notes.append("Predicting over the longest test; give your own time with `duration`.")
    if not random_failures:
        notes.append("Assuming burnt-in devices, with no constant rate; see `random_failures`.")
    intensities = _mildest(groups, fits[0], hours) if stated is None else stated
    result = Ageing(
        groups,
        fits,
        Mission(intensities, hours),
        file=table.file,
        details=table.metadata,
        notes=notes,
    )
    return replace(result, warnings=(*groups.warnings, *result_warnings(result, seed)))


def _check_groups(groups: Groups) -> None:
    lives, acting = groups.lives, groups.intensities[groups.group] > 0  # [R, M]
    if not lives.failures:
        raise InputError(
            "No device failed, so the data cannot show how the failure rate grows. Test for "
            "longer, or at higher intensities."
        )
    if len(groups.mechanisms) > _MOST_MECHANISMS:
        names = ", ".join(mechanism.name for mechanism in groups.mechanisms)
        raise InputError(f"Too many mechanisms to fit: {names}. Name a few with `intensity`.")
    if np.any(lives.failed & ~acting.any(axis=1)):
        raise InputError(
            "Devices failed where every intensity is zero, which no mechanism explains. Give "
            "`operation='none'` to add one that acts on all devices alike."
        )
    for mechanism, rows in zip(groups.mechanisms, acting.T, strict=True):
        if not lives.lower[rows].any():
            raise InputError(
                f"Every device under {mechanism.name} had failed by its first check, so nothing "
                "bounds that failure rate. Check earlier, or test at a lower intensity."
            )


def _mildest(groups: Groups, fit: HazardFit, hours: float) -> Floats:
    """Return the intensities of the group that ages slowest, among those that were in operation."""
    hazard = fit.model.hazard(fit.peak[None])
    running = groups.intensities[groups.intensities[:, 0] > 0]
    return min(running, key=lambda tested: hazard.accumulated(groups.relative(tested), hours).sum())
