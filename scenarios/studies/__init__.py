"""The studies that ship with the product, one TOML file each."""

from pathlib import Path


def shipped() -> dict[str, Path]:
    """By name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
