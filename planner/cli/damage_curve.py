"""``planner damage-curve``"""

from typing import Annotated

from typer import Option

from planner.cli import options as o


def damage_curve(
    file: o.File,
    at: Annotated[
        list[str] | None,
        Option(
            metavar="PULSES ...",
            help="Numbers of pulses to predict for, as 1e6 1e9.",
            show_default="1, 10 and 100 times the last class",
        ),
    ] = None,
    probability: Annotated[
        float | None,
        Option(help="For sites: the share damaged at the safe level.", show_default="0.01"),
    ] = None,
    laws: Annotated[
        str | None, Option(help="The laws to try, as jee,iso.", show_default="all eight")
    ] = None,
    mode: Annotated[
        str | None, Option(help="One failure mode, or 'any' to pool sites.", show_default="each")
    ] = None,
    classes: Annotated[
        str | None, Option(help="For sites: the pulse classes.", show_default="1,3,10,30,...")
    ] = None,
    confidence: Annotated[
        float | None,
        Option(help="For thresholds: the probability within their bounds.", show_default="0.95"),
    ] = None,
    seed: Annotated[int, Option(help="For the sampler.")] = 0,
    unit: o.Unit = None,
    threshold: Annotated[
        str | None, Option(help="The column of thresholds.", rich_help_panel=o.READING)
    ] = None,
    *,
    columns: o.LifeColumns,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
    device: o.Device = "auto",
) -> None:
    """Extrapolate a safe fluence to more pulses, from S-on-1 sites or thresholds."""
    from planner.procedures.damage_curve.fit import fit_damage_curve

    result = fit_damage_curve(
        file, reading, at=at, probability=probability, laws=laws, mode=mode, classes=classes,
        confidence=confidence, unit=unit, threshold=threshold, seed=seed, device=device, **columns,
    )  # fmt: skip
    outputs.deliver(result)
