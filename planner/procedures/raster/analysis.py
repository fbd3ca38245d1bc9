"""The damage density from a file of raster scans, as the registry knows it."""

from planner.fields import option
from planner.procedures.raster.procedure import RASTER
from planner.procedures.shared.analysis import Analysis, WithSettings
from planner.state.declaring import DECLARED
from planner.state.values import TypedLevels
from planner.tables.options import SCAN_COLUMNS

_SETTINGS = "use_area target confidence qualify calibration beam_diameter beam_profile pitch unit"


class RasterOptions(WithSettings):
    at: TypedLevels = option(
        (), "Levels in use", "Give the density, and the chance to stay clean, at these levels."
    )


RASTER_OF_FILE = Analysis(
    name="raster",
    function=f"{__package__}.fit:fit_raster",
    preview=f"{__package__}.fit:preview",
    title="Find the damage density of raster scans",
    summary="Find the density of damage sites from raster scans, and the level for a large optic.",
    options=RasterOptions,
    settings={name: DECLARED[name] for name in _SETTINGS.split()},
    columns=SCAN_COLUMNS,
    figure=RASTER.figures["curve"],
)
