"""``planner ageing``"""

from typing import Annotated

from typer import Option

from planner.arguments import pairs_in
from planner.cli import options as o


def ageing(
    file: o.File,
    mission: Annotated[
        list[str] | None,
        Option(metavar="COL=VALUE ...", help="Each mechanism's intensity in the mission."),
    ] = None,
    duration: Annotated[
        str | None, Option(help="The mission's length: hours, or such as '5 years'.")
    ] = None,
    models: Annotated[str, Option(help="weibull, polynomial or both.")] = "weibull,polynomial",
    degree: Annotated[int, Option(help="The polynomial failure rate's highest power.")] = 2,
    random_failures: Annotated[
        bool, Option("--random-failures", help="Allow a constant failure rate too (no burn-in).")
    ] = False,
    seed: Annotated[int, Option(help="For the sampler.")] = 0,
    intensity: Annotated[
        list[str] | None,
        Option(help="A column of intensities, or none. Repeatable.", rich_help_panel=o.READING),
    ] = None,
    operation: Annotated[
        str | None, Option(help="The column of the drive, or none.", rich_help_panel=o.READING)
    ] = None,
    *,
    columns: o.GroupColumns,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
) -> None:
    """Predict reliability, mean life and FIT in a mission, from groups of aged devices."""
    from planner.procedures.ageing.fit import fit_ageing

    result = fit_ageing(
        file, reading, mission=pairs_in(mission, "--mission", by_column=True), duration=duration,
        models=models, degree=degree, random_failures=random_failures, intensity=intensity or (),
        operation=operation, seed=seed, **columns,
    )  # fmt: skip
    outputs.deliver(result)
