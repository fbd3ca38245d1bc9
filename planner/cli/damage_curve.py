"""``planner damage-curve``"""

from typing import Annotated

from typer import Option

from planner.cli import life_options as lives
from planner.cli import options as o
from planner.cli.output import deliver


def damage_curve(
    file: o.File,
    at: Annotated[
        list[float] | None,
        Option(
            metavar="PULSES ...",
            help="Numbers of pulses to predict for, as 1e6 1e9.",
            show_default="1, 10 and 100 times the last class",
        ),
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
    level: o.LevelColumn = None,
    time: o.TimeColumn = None,
    outcome: o.OutcomeColumn = None,
    count: o.CountColumn = None,
    tested: o.TestedColumn = None,
    lower: Annotated[
        str | None,
        Option(help="The column of lower bounds, or last seen intact.", rich_help_panel=o.READING),
    ] = None,
    upper: Annotated[
        str | None,
        Option(
            help="The column of upper bounds, or first seen damaged.", rich_help_panel=o.READING
        ),
    ] = None,
    mode_column: lives.ModeColumn = None,
    failed_value: o.FailedValue = None,
    runout: lives.Runout = None,
    detection: lives.Detection = None,
    checks: lives.Checks = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    report: o.Report = None,
    figures: o.Figures = None,
    figure_format: o.FigureFormat = "png",
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Extrapolate the damage threshold to more pulses, from S-on-1 sites or thresholds."""
    from planner.procedures.damage_curve.fit import fit_damage_curve
    from planner.tables.reader import ReadOptions

    result = fit_damage_curve(
        file, options=ReadOptions(sheet, encoding, delimiter, decimal, where or ()),
        at=at, laws=laws, mode=mode, classes=classes, confidence=confidence, unit=unit,
        threshold=threshold, level=level, time=time, outcome=outcome, count=count, tested=tested,
        lower=lower, upper=upper, mode_column=mode_column, failed_value=failed_value,
        runout=runout, detection=detection, checks=checks, seed=seed, device=device,
    )  # fmt: skip
    deliver(result, as_json, report, figures, figure_format)
