"""``planner ageing``"""

from typing import Annotated

from typer import Option

from planner.cli import life_options as lives
from planner.cli import options as o
from planner.cli.output import deliver
from posteriors.errors import InputError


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
    time: o.TimeColumn = None,
    outcome: o.OutcomeColumn = None,
    count: o.CountColumn = None,
    tested: o.TestedColumn = None,
    lower: lives.LowerColumn = None,
    upper: lives.UpperColumn = None,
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
    as_json: o.AsJson = False,
) -> None:
    """Reliability, mean life and FIT in a mission, from groups aged under several intensities."""
    from planner.procedures.ageing.fit import fit_ageing
    from planner.tables.reader import ReadOptions

    result = fit_ageing(
        file, options=ReadOptions(sheet, encoding, delimiter, decimal, where or ()),
        mission=_pairs(mission or []), duration=duration, models=models, degree=degree,
        random_failures=random_failures, intensity=intensity or (), operation=operation, time=time,
        outcome=outcome, count=count, tested=tested, lower=lower, upper=upper,
        failed_value=failed_value, runout=runout, detection=detection, checks=checks, seed=seed,
    )  # fmt: skip
    deliver(result, as_json, report, figures, figure_format)


def _pairs(texts: list[str]) -> dict[str, float | str]:
    pairs: dict[str, float | str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or name.casefold() in pairs:
            raise InputError(f"--mission takes COLUMN=VALUE, once for each column, not {text!r}.")
        pairs[name.casefold()] = value
    return pairs
