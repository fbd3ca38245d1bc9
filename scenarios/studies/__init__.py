"""The studies that ship with the product, one TOML file each."""

import tomllib
from pathlib import Path


def shipped() -> dict[str, Path]:
    """Return the path of each shipped study, by its name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def titles() -> dict[str, str]:
    """Return the title of each shipped study, by its name."""
    return {name: tomllib.loads(p.read_text("utf-8"))["title"] for name, p in shipped().items()}
