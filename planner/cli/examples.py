"""``planner examples``."""

from pathlib import Path

from planner.cli import options as o
from planner.cli.output import print_json, say
from planner.output_files import write_file
from scenarios.examples import example_files


def examples(as_json: o.AsJson = False) -> None:
    """Copy the simulated example files into this folder. Files that are here already stay."""
    shipped = example_files()
    kept = [name for name in shipped if Path(name).exists()]
    written = [name for name in shipped if name not in kept]
    for name in written:
        write_file(name, shipped[name].read_bytes())
    if as_json:
        print_json({"written": written, "kept": kept})
        return
    for verb, names in (("Wrote these simulated files", written), ("Left as they were", kept)):
        if names:
            say(f"{verb}: {', '.join(names)}")
