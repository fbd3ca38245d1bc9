"""``planner lifetime``."""

from typing import Annotated

from typer import Option

from planner.cli import options as o


def lifetime(
    file: o.File,
    at: Annotated[
        list[str] | None, Option(metavar="LEVEL ...", help="Use levels: give the life at each.")
    ] = None,
    life: Annotated[
        list[str] | None,
        Option(metavar="TIME ...", help="Required lives: give the safe level for each."),
    ] = None,
    probability: Annotated[
        list[float] | None,
        Option(metavar="P ...", help="Shares failed.", show_default="0.01 0.1 0.5"),
    ] = None,
    target: Annotated[
        str | None, Option(metavar="P", help="The share failed of the headline and design value.")
    ] = None,
    confidence: Annotated[
        str | None, Option(metavar="C", help="Of the design values.", show_default="0.95")
    ] = None,
    relation: Annotated[
        str | None, Option(help="power, arrhenius, constant or fatigue-limit; or several, as a,b.")
    ] = None,
    distribution: Annotated[
        str | None,
        Option(help="Any of lognormal, weibull, degenerate, gamma-9, gamma-2, frechet and burr."),
    ] = None,
    first_pulses: Annotated[
        str | None,
        Option(
            metavar="COUNT",
            help="Damage within this many pulses counts only as that.",
            show_default="30; 1 with --distribution",
        ),
    ] = None,
    mode: Annotated[
        str | None, Option(help="One failure mode, or 'any' to pool them.", show_default="each")
    ] = None,
    unit: o.Unit = None,
    *,
    columns: o.LifeColumns,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
    device: o.Device = "auto",
) -> None:
    """Predict life at a use level, or the safe level for a life, from censored life tests."""
    from planner.procedures.lifetime.fit import fit_lifetime

    result = fit_lifetime(
        file, reading, at=at, life=life, probability=probability, target=target,
        confidence=confidence, relation=relation, distribution=distribution,
        first_pulses=first_pulses, mode=mode, unit=unit, device=device, **columns,
    )  # fmt: skip
    outputs.deliver(result)
