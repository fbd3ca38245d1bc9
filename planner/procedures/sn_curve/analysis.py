"""The S-N curve of a file of specimens, as the registry knows it."""

from planner.fields import option
from planner.procedures.shared.analysis import (
    Analysis,
    WithSettings,
)
from planner.procedures.sn_curve.procedure import SN_CURVE, SNSettings
from planner.state.declaring import DECLARED, about
from planner.state.values import Lengths, TypedLevels
from planner.tables.options import RECORD_COLUMNS


class SNCurveOptions(WithSettings):
    at: TypedLevels = option((), "Loads", "Give the life at each of these loads.")
    life: Lengths = option((), "Required cycles", "Give the load for each of these lives.")


SN_CURVE_OF_FILE = Analysis(
    name="sn-curve",
    function=f"{__package__}.fit:fit_sn_curve",
    preview="planner.procedures.shared.previews:of_cycles",
    title="Fit the S-N curve",
    summary="Fit the S-N curve of fatigue tests: slope, knee, strength, scatter and design line.",
    options=SNCurveOptions,
    settings={
        name: DECLARED[name]
        for name in SNSettings.used()
        if about(name).for_files and about(name).domain != "laser" and name != "domain"
    },
    columns=RECORD_COLUMNS,
    domain="fatigue",
    also_asks={"sn-curve": ("runout",)},
    figure=SN_CURVE.figures["curve"],
    table="the 10, 50 and 90 % lines and the design line",
)
