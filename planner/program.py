"""What tells this program from any other build of it, though both have one version number."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGES = ("planner", "posteriors", "priors", "scenarios")
_NUMERICS = ("torch", "numpy", "scipy")


def fingerprint_of(root: Path) -> bytes:
    """Return a digest of the version and of all the source under ``root``."""
    digest = hashlib.sha256(version("lifetest-planner").encode())
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            if path.stem.isidentifier():  # An editor's lock file is no module.
                digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


FINGERPRINT = fingerprint_of(Path(__file__).parents[1])
"""It is taken at the start, since a service that is upgraded on disk goes on with its old code."""


@cache
def numerics() -> str:
    """Return the machine and the libraries, which decide the last digits, and so a close choice."""
    import platform

    return " ".join([platform.node(), platform.machine(), *map(version, _NUMERICS)])
