"""``planner prior``: learn from past results, predict new samples, and export new results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from planner.cli import options as opt
from planner.cli.output import print_json, progress_bar, say, show
from planner.results import quoted
from posteriors.errors import InputError

app = Typer(
    help="Learn from past results, so that the next sample needs fewer tests.",
    no_args_is_help=True,
)

ColumnNames = list[str] | None


@app.command()
def train(
    file: opt.File,
    target: Annotated[str, Option(help="The column of measured thresholds or strengths.")],
    output: Annotated[Path, Option("--output", "-o", help="The model file to write (JSON).")],
    features: Annotated[
        ColumnNames, Option(metavar="A,B", help="Use these columns. Default: all but identifiers.")
    ] = None,
    ignore: Annotated[ColumnNames, Option(metavar="A,B", help="Leave these columns out.")] = None,
    group: Annotated[
        ColumnNames,
        Option(metavar="A,B", help="Columns that make a family, such as the material."),
    ] = None,
    categories: Annotated[
        ColumnNames, Option(metavar="A,B", help="Columns whose numbers are names, such as grades.")
    ] = None,
    uncertainty: Annotated[
        str | None, Option(help="The column of the target's uncertainty.")
    ] = None,
    kernel: Annotated[
        str, Option(help="linear, then + or *, then rq, rbf or matern.")
    ] = "linear+rq",
    compare: Annotated[bool, Option("--compare", help="Also score the other kernels.")] = False,
    folds: Annotated[int, Option(help="The folds of the cross-validation.")] = 10,
    seed: Annotated[int, Option(help="Decides the folds.")] = 0,
    workers: Annotated[int | None, Option(help="Folds fitted at once. Default: up to 4.")] = None,
    figures: opt.Figures = None,
    figure_format: opt.FigureFormat = "png",
    where: opt.Where = None,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    delimiter: opt.Delimiter = None,
    decimal: opt.Decimal = None,
    as_json: opt.AsJson = False,
) -> None:
    """Learn a prior from a table with one row for each sample tested so far."""
    from planner.learning import train_prior
    from planner.tables.reader import ReadOptions

    _check_output(output, file)
    if figures:
        from planner.report import style

        style.check_format(figure_format)
    with progress_bar("Cross-validating") as progress:
        model = train_prior(
            file,
            target,
            features=features or (),
            ignore=ignore or (),
            group=group or (),
            categories=categories or (),
            uncertainty=uncertainty,
            kernel=kernel,
            compare=compare,
            folds=folds,
            seed=seed,
            workers=workers,
            progress=progress,
            options=ReadOptions(sheet, encoding, delimiter, decimal, where or ()),
        )
    model.save(output)
    if figures:
        style.save_figures(model.figures(), figures, figure_format)
    show(model, as_json)
    if not as_json:
        options = f"--prior {quoted(str(output), 'MODEL')} {model.sample_options}"
        say(f"\nSaved {output}. Start a campaign from it with:")
        say(f"planner new NAME --limits LO HI {options}".rstrip())


@app.command()
def predict(
    model: Annotated[Path, Argument(help="A model file from planner prior train.")],
    file: opt.File,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Also write them to this .csv or .xlsx file.")
    ] = None,
    where: opt.Where = None,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    delimiter: opt.Delimiter = None,
    decimal: opt.Decimal = None,
    as_json: opt.AsJson = False,
) -> None:
    """Predict the level, with its 95 % interval, for each sample in a table."""
    from planner.learning import load_prior
    from planner.tables.reader import ReadOptions

    if output:
        _check_output(output, model, file)
    options = ReadOptions(sheet, encoding, delimiter, decimal, where or ())
    predictions = load_prior(model).predict(file, options)
    if output:
        predictions.save(output)
    if as_json:
        print_json(predictions.to_list())
        for line in (*predictions.notes, *(f"Warning: {w}" for w in predictions.shared_warnings)):
            say(line, stderr=True)
    else:
        show(predictions, as_json)


@app.command()
def history(
    output: Annotated[Path, Option("--output", "-o", help="The .csv or .xlsx file to write.")],
    names: Annotated[
        list[str] | None, Argument(help="Campaigns to take as they stand. Default: all finished.")
    ] = None,
    add_to: Annotated[
        Path | None, Option(help="A history whose rows come first, and whose columns are kept.")
    ] = None,
    target: Annotated[str | None, Option(help="The column of thresholds or strengths.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the output file.")] = False,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    delimiter: opt.Delimiter = None,
    decimal: opt.Decimal = None,
    db: opt.Db = opt.DEFAULT_DB,
    as_json: opt.AsJson = False,
) -> None:
    """Export finished campaigns, with their samples and uncertainties, as a table to train on."""
    from planner.campaigns.campaign_history import campaign_history
    from planner.campaigns.workspace import Workspace
    from planner.tables.reader import ReadOptions

    _check_output(output, *filter(None, [add_to]))
    if output.exists() and not overwrite:
        raise InputError(
            f"{output} exists. To add the campaigns to its rows, give it as --add-to and name a "
            "new file with -o. To replace it, give --overwrite."
        )
    with Workspace(db) as workspace:
        table = campaign_history(
            [workspace.open(name) for name in dict.fromkeys(names)] if names else workspace,
            add_to=add_to,
            target=target,
            options=ReadOptions(sheet, encoding, delimiter, decimal),
        )
    table.save(output)
    show(table, as_json)
    if not as_json:
        file, column = quoted(str(output), "FILE"), quoted(table.sheet.target, "COLUMN")
        say(f"\nSaved {output}. Learn from it with:")
        say(f"planner prior train {file} --target {column} -o MODEL")


def _check_output(output: Path, *inputs: Path) -> None:
    """Say before the work starts what would spoil its end."""
    if not output.parent.is_dir() or output.is_dir():
        raise InputError(f"Cannot write {output}. Name a file in a folder that exists.")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is being read, and will not be overwritten. Name another file.")
