"""``planner sn-curve``."""

from typing import Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.settings_options import SNCurveSettings


def sn_curve(
    file: o.File,
    at: Annotated[
        list[str] | None, Option(metavar="LOAD ...", help="Give the life at each load.")
    ] = None,
    life: Annotated[
        list[str] | None, Option(metavar="CYCLES ...", help="Give the load for each life.")
    ] = None,
    *,
    settings: SNCurveSettings,
    columns: o.RecordColumns,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
    device: o.Device = "auto",
) -> None:
    """Fit the Wöhler curve of fatigue tests: slope, knee, strength, scatter and design line."""
    from planner.procedures.sn_curve.fit import fit_sn_curve

    result = fit_sn_curve(file, reading, at=at, life=life, device=device, **columns, **settings)
    outputs.deliver(result)
