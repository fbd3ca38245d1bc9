"""``planner lifetime``."""

from typing import Annotated

from typer import Option

from planner.cli import life_options as lives
from planner.cli import options as o
from planner.cli.output import deliver


def lifetime(
    file: o.File,
    at: Annotated[
        list[float] | None, Option(metavar="LEVEL ...", help="Use levels: give the life at each.")
    ] = None,
    life: Annotated[
        list[float] | None,
        Option(metavar="TIME ...", help="Required lives: give the safe level for each."),
    ] = None,
    probability: Annotated[
        list[float] | None,
        Option(metavar="P ...", help="Shares failed.", show_default="0.01 0.1 0.5"),
    ] = None,
    relation: Annotated[
        str | None, Option(help="power, arrhenius, constant or fatigue-limit; or several, as a,b.")
    ] = None,
    distribution: Annotated[
        str | None,
        Option(help="lognormal, weibull, degenerate, frechet or burr; or several, as a,b."),
    ] = None,
    mode: Annotated[
        str | None, Option(help="One failure mode, or 'any' to pool them.", show_default="each")
    ] = None,
    runout: lives.Runout = None,
    detection: lives.Detection = None,
    checks: lives.Checks = None,
    unit: o.Unit = None,
    level: o.LevelColumn = None,
    time: o.TimeColumn = None,
    outcome: o.OutcomeColumn = None,
    lower: lives.LowerColumn = None,
    upper: lives.UpperColumn = None,
    mode_column: lives.ModeColumn = None,
    count: o.CountColumn = None,
    tested: o.TestedColumn = None,
    failed_value: o.FailedValue = None,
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
    """Predict life at a use level, or the safe level for a life, from censored life tests."""
    from planner.procedures.lifetime.fit import fit_lifetime
    from planner.tables.reader import ReadOptions

    result = fit_lifetime(
        file, options=ReadOptions(sheet, encoding, delimiter, decimal, where or ()),
        at=at, life=life, probability=probability, relation=relation, distribution=distribution,
        mode=mode, unit=unit, level=level, time=time, outcome=outcome, count=count, tested=tested,
        lower=lower, upper=upper, mode_column=mode_column, failed_value=failed_value,
        runout=runout, detection=detection, checks=checks, device=device,
    )  # fmt: skip
    deliver(result, as_json, report, figures, figure_format)
