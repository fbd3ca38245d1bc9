"""The simulated example files that the manual uses."""

from pathlib import Path

from posteriors.errors import NotFoundError, unknown


def example_files() -> dict[str, Path]:
    """Return the path of each example file, by its name."""
    return {path.name: path for path in sorted(Path(__file__).parent.glob("*.csv"))}


def example(name: str) -> Path:
    """Return the path of one example file, such as ``mirror_ladder.csv``."""
    files = example_files()
    if name not in files:
        raise NotFoundError(unknown("example", name, files))
    return files[name]
