"""``fit_ageing``: from groups tested under several intensities to a mission's reliability."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from planner.arguments import names_among
from planner.procedures.ageing.analysis import AGEING, AgeingOptions
from planner.procedures.ageing.hazards import MODELS, HazardFit, fit_hazards
from planner.procedures.ageing.mission import Mission, describe, read_duration, read_intensities
from planner.procedures.ageing.read import Groups, read_groups
from planner.procedures.ageing.result import Ageing
from planner.procedures.ageing.warnings import result_warnings, separates
from planner.procedures.shared.analysis import Preview
from planner.procedures.shared.previews import of_lives
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.samplers.ensemble import check_seed

_MOST_MECHANISMS = 6


@AGEING.public
def fit_ageing(table: Table, columns: Columns, asked: AgeingOptions) -> Ageing:
    """Return a mission's reliability, from groups of devices aged under several intensities.

    The hazards of the mechanisms add, after Bogatov et al. (2011).

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> result = planner.fit_ageing(example("ageing_groups.csv"), duration="1 year")
        >>> 0 < result.prediction.reliability.lower < 1
        True
    """
    names, duration = names_among(MODELS, asked.models, "model") or MODELS, asked.duration
    check_seed(asked.seed)
    groups = read_groups(Finder(table, columns), asked.intensity, asked.operation)
    _check_groups(groups)
    hours = float(groups.lives.time.max()) if duration is None else read_duration(duration)
    stated = read_intensities(groups, asked.mission) if asked.mission else None
    if stated is not None and not separates(groups, stated):
        raise InputError(
            "These groups cannot tell the mechanisms apart, so they say nothing about another mix "
            f"such as {describe(groups, stated)}. Add groups that vary one intensity at a time, "
            "such as one without radiation."
        )
    fits = fit_hazards(groups, names, asked.degree, asked.random_failures, asked.seed)
    notes = list(groups.notes)
    if stated is None and len(groups.intensities) > 1:
        notes.append("Predicting for the mildest group; give your own mix with `mission`.")
    if duration is None:
        notes.append("Predicting over the longest test; give your own time with `duration`.")
    if not asked.random_failures:
        notes.append("Assuming burnt-in devices, with no constant rate; see `random_failures`.")
    intensities = _mildest(groups, fits[0], hours) if stated is None else stated
    result = Ageing(groups, fits, Mission(intensities, hours), notes=notes)
    return replace(result, warnings=(*groups.warnings, *result_warnings(result, asked.seed)))


def preview(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return how the table's lives would be read. Its intensities take the place of a level."""
    finder, _, offered = of_lives(table, columns, given, level="none")
    find = partial(read_groups, finder, given.get("intensity", ()), given.get("operation"))
    return Preview(finder, find, offered)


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
