"""``fit_raster``: the damage density from a file of raster scans, or the verdict on them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planner.procedures.raster.analysis import RASTER_OF_FILE, RasterOptions
from planner.procedures.raster.procedure import RASTER, RASTER_QUALIFICATION, DamageCount
from planner.procedures.raster.result import DamageDensity
from planner.procedures.raster.verdict import RasterVerdict
from planner.procedures.shared.analysis import Preview
from planner.procedures.shared.finished import read_finished
from planner.procedures.shared.previews import of_records
from planner.procedures.shared.result import CampaignStatus
from planner.state.typed_levels import levels_in, with_unit_settled
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.device import backend
from posteriors.errors import InputError, unknown


@RASTER_OF_FILE.public
def fit_raster(table: Table, columns: Columns, asked: RasterOptions) -> CampaignStatus:
    """Return the density of damage sites against the level, and what it means for an optic.

    With ``qualify``, return the verdict on the area that stayed clean.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> found = planner.fit_raster(example("window_raster.csv"), at=8, use_area=4)
        >>> found.exponent.covers(6), found.design_value.level < found.safe_level.estimate
        (True, True)
    """
    given, device = with_unit_settled(asked.settings), backend(asked.device)
    for name in given.keys() - RASTER_OF_FILE.fields.keys():
        raise InputError(unknown("argument", name, RASTER_OF_FILE.fields))
    given["raster"] = True
    if "qualify" in given:
        if asked.at:
            raise InputError("Give `qualify` for a verdict, or `at` for the density; not both.")
        file = read_finished(RASTER_QUALIFICATION, table, columns, given)
        file.snapshot.settings.check_feasible()
        return RasterVerdict(file.snapshot, device, **file.account())
    file = read_finished(RASTER, table, columns, given, asked.at)
    result = DamageDensity(file.snapshot, device, **file.account())
    levels = levels_in(asked.at, result.unit, "`at`")
    return replace(result, at=tuple(file.snapshot.read_level(each).level for each in levels))


def preview(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return how the table's scans would be read."""
    return of_records(Finder(table, columns), False, tuple(DamageCount.Fields.model_fields))
