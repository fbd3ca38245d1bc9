"""``planner prior``: learn from past results, predict new samples, and export new results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from planner.cli import options as o
from planner.cli.option_groups import with_option_groups
from planner.cli.output import print_json, say, say_notes, say_warnings, show
from planner.formatting import quoted
from posteriors.errors import InputError

app = Typer(
    help="Learn from past results, so that the next sample needs fewer tests.",
    no_args_is_help=True,
)

ColumnNames = list[str] | None


@app.command()
@with_option_groups
def train(
    file: o.File,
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
    *,
    reading: o.FileOptions,
    outputs: o.OutputOptions,
) -> None:
    """Learn a prior from a table with one row for each sample tested so far."""
    from planner.learning import train_prior

    _check_output(output, file)
    outputs.check()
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
        options=reading,
    )
    model.save(output)
    outputs.deliver(model)
    if not outputs.as_json:
        options = f"--prior {quoted(str(output), 'MODEL')} {model.sample_options}"
        say(f"\nSaved {output}. Start a campaign from it with:")
        say(f"planner new NAME --limits LO HI {options}".rstrip())


@app.command()
@with_option_groups
def predict(
    model: Annotated[Path, Argument(help="A model file from planner prior train.")],
    file: o.File,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Also write them to this .csv or .xlsx file.")
    ] = None,
    *,
    reading: o.FileOptions,
    as_json: o.AsJson = False,
) -> None:
    """Predict the level, with its 95 % interval, for each sample in a table."""
    from planner.learning import PriorModel, load_prior

    if output:
        _check_output(output, model, file)
    if not isinstance(trained := load_prior(model), PriorModel):
        raise InputError(f"{model} is the prior of one product line, and predicts no other sample.")
    predictions = trained.predict(file, reading)
    if output:
        predictions.save(output)
    if as_json:
        print_json(predictions.to_list())
        say_notes(predictions.notes, stderr=True)
        say_warnings(predictions.shared_warnings, stderr=True)
    else:
        show(predictions, as_json)


@app.command()
@with_option_groups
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
    *,
    reading: o.WholeFileOptions,
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Export finished campaigns, with their samples and uncertainties, as a table to train on."""
    from planner.campaigns.campaign_history import campaign_history
    from planner.campaigns.workspace import Workspace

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
            options=reading,
        )
    table.save(output)
    show(table, as_json)
    if not as_json:
        file, column = quoted(str(output), "FILE"), quoted(table.sheet.target, "COLUMN")
        say(f"\nSaved {output}. Learn from it with:")
        say(f"planner prior train {file} --target {column} -o MODEL")


def _check_output(output: Path, *inputs: Path) -> None:
    """Refuse, before the work starts, an output that cannot be written or is also an input."""
    if not output.parent.is_dir() or output.is_dir():
        raise InputError(f"Cannot write {output}. Name a file in a folder that exists.")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is being read, and will not be overwritten. Name another file.")
