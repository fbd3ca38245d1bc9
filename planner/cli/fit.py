"""``planner fit``."""

from planner.cli import options as o
from planner.cli.settings_options import FitSettings


def fit(
    file: o.File,
    settings: FitSettings,
    columns: o.RecordColumns,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
    device: o.Device = "auto",
) -> None:
    """Find the threshold from a file of tests, or judge them with --qualify."""
    from planner.campaigns.fit import fit

    outputs.deliver(fit(file, reading, device=device, **columns, **settings))
