"""``planner lifetime``."""

from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from planner.cli import options as o
from planner.cli.output import show
from posteriors.errors import InputError

_READING = "Reading the file"


class ListsOfNumbers(TyperCommand):
    """Lets ``--at 1 2 3`` stand for ``--at 1 --at 2 --at 3``."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for argument in args:
            if spelled[-2:-1] in (["--at"], ["--life"], ["--probability"]) and _is_number(argument):
                spelled.append(spelled[-2])
            spelled.append(argument)
        return super().parse_args(ctx, spelled)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _column(flag: str, holds: str) -> Any:
    return Option(flag, help=f"The column of {holds}.", rich_help_panel=_READING)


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
        str | None, Option(help="lognormal, weibull or degenerate.", show_default="all")
    ] = None,
    mode: Annotated[
        str | None, Option(help="One failure mode, or 'any' to pool them.", show_default="each")
    ] = None,
    runout: Annotated[
        str | None,
        Option(metavar="LIMIT", help="With no outcome column: when tests were stopped, or 'none'."),
    ] = None,
    detection: Annotated[
        str | None, Option(help="online, interval or offline.", show_default="online")
    ] = None,
    checks: Annotated[
        str | None, Option(help="For interval detection: when sites were checked, as 1,10,100.")
    ] = None,
    unit: o.Unit = None,
    level: o.LevelColumn = None,
    time: o.TimeColumn = None,
    outcome: o.OutcomeColumn = None,
    lower: Annotated[str | None, _column("--lower", "the last times seen intact")] = None,
    upper: Annotated[str | None, _column("--upper", "the first times seen damaged")] = None,
    mode_column: Annotated[str | None, _column("--mode-column", "failure modes")] = None,
    count: o.CountColumn = None,
    tested: o.TestedColumn = None,
    failed_value: o.FailedValue = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    figures: o.Figures = None,
    figure_format: o.FigureFormat = "png",
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Predict life at a use level, or the safe level for a life, from censored life tests."""
    from planner.analysis.lifetime import fit_lifetime
    from planner.tables.reader import ReadOptions

    times = checks.split(",") if checks else []
    if not all(map(_is_number, times)):
        raise InputError(f"--checks takes times such as 1,10,100,1000, not {checks!r}.")
    result = fit_lifetime(
        file, at=at or (), life=life or (), probability=probability or (), relation=relation,
        distribution=distribution, mode=mode, device=device,
        options=ReadOptions(sheet, encoding, delimiter, decimal, where or ()),
        level=level, time=time, outcome=outcome, lower=lower, upper=upper, count=count,
        tested=tested, mode_column=mode_column, failed_value=failed_value, runout=runout,
        detection=detection, checks=[*map(float, times)], unit=unit,
    )  # fmt: skip
    if figures:
        from planner.report import lifetime_figures, style

        style.save_figures(lifetime_figures.figures(result), figures, figure_format)
    show(result, as_json)
