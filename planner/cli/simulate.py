"""``planner simulate``"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.arguments import split_list
from planner.cli import options as o
from planner.cli.output import check_output_file, print_json, print_section, say
from planner.formatting import quoted
from planner.output_files import write_file
from planner.results import Section
from posteriors.errors import InputError, unknown

_OVERRIDES = "In place of the scenario's own"
_RUNNING = "Running"


def simulate(
    scenario: Annotated[
        str | None, Argument(help="A shipped study's name, or a TOML file.", show_default=False)
    ] = None,
    like: Annotated[
        str | None, Option(metavar="NAME", help="How many sites will this campaign need?")
    ] = None,
    list_studies: Annotated[bool, Option("--list", help="List the shipped studies.")] = False,
    template: Annotated[
        Path | None, Option(help="Write the shipped study to this new file, to edit it.")
    ] = None,
    runs: Annotated[
        int | None, Option(help="Of each design on each sample.", rich_help_panel=_OVERRIDES)
    ] = None,
    seed: Annotated[
        int | None, Option(help="Results depend on it alone.", rich_help_panel=_OVERRIDES)
    ] = None,
    sites: Annotated[
        str | None, Option(help="Counts to score, as 20,40,80.", rich_help_panel=_OVERRIDES)
    ] = None,
    precision: Annotated[
        str | None, Option(help="The half-width wanted, as 0.1 or 10%.", rich_help_panel=_OVERRIDES)
    ] = None,
    workers: Annotated[
        int | None,
        Option(help="Processes.", show_default="one a core; 1 on a GPU", rich_help_panel=_RUNNING),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_RUNNING),
    ] = None,
    store: Annotated[
        Path | None,
        Option(help="Keep the runs in this file, and reuse those in it.", rich_help_panel=_RUNNING),
    ] = None,
    device: Annotated[
        str, Option(help="cpu, cuda, mps, or auto: a GPU that works.", rich_help_panel=_RUNNING)
    ] = "cpu",
    output: Annotated[
        Path | None, Option("--output", "-o", help="Also write the scores, as .csv or .xlsx.")
    ] = None,
    *,
    outputs: o.OutputOptions,
    db: o.Db = o.DEFAULT_DB,
) -> None:
    """Try strategies on virtual samples: how many sites they need, and if their intervals hold."""
    if like and (scenario or template):
        raise InputError("--like makes its own scenario. Leave out the study and --template.")
    if template:
        _write_template(scenario or "typical-optic", template, outputs.as_json)
        return
    if list_studies or not (scenario or like):
        _list(outputs.as_json)
        return
    outputs.check()  # a study can take an hour
    if output:
        check_output_file(output, ".csv", ".xlsx")

    from planner.campaigns.workspace import Workspace
    from planner.simulation import runner
    from planner.simulation.store import digest

    overrides = {"runs": runs, "seed": seed, "sites": _counts(sites), "precision": precision}
    with Workspace(db, "cpu") as workspace:
        checked = runner.scenario_of(scenario or workspace.open(like or ""), **overrides)
    # Unless it was asked for, the file lasts only until the results are safely out.
    kept = store or Path(f"study-{digest(checked, device)[:8]}.partial.jsonl")
    try:
        study = runner.simulate(
            checked, workers=workers, scheduler=scheduler, store=kept, device=device
        )
        if output:
            study.export(output)
        outputs.deliver(study)
    except KeyboardInterrupt:
        say(f"Stopped. The finished runs are in {kept}; the same command resumes.", stderr=True)
        raise
    if output:
        say(f"Wrote {output}.", stderr=outputs.as_json)
    if not store:
        kept.unlink(missing_ok=True)


def _list(as_json: bool) -> None:
    from scenarios.studies import titles

    if as_json:
        print_json([{"name": name, "title": title} for name, title in titles().items()])
        return
    hint = "Run one: planner simulate NAME. Start your own: planner simulate NAME --template FILE"
    print_section(Section("Shipped studies", ("name", "title"), list(titles().items()), hint))


def _write_template(name: str, path: Path, as_json: bool) -> None:
    from scenarios.studies import shipped

    studies = shipped()
    if name not in studies:
        raise InputError(unknown("study", name, studies))
    if path.exists():
        raise InputError(f"{path} exists, and may hold your changes. Name a new file.")
    write_file(path, studies[name].read_bytes())
    if as_json:
        print_json({"name": name, "file": str(path)})
    else:
        say(f"Wrote {path}. Edit it, then run: planner simulate {quoted(str(path), 'FILE')}")


def _counts(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in split_list(text)]
    except ValueError:
        raise InputError(f"--sites takes whole numbers, as 20,40,80, not {text!r}.") from None
