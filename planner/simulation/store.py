"""Finished runs on disk, so that an interrupted study resumes: one line of JSON each.

A line is filed under a digest of all that its run depends on, so a changed scenario reuses the runs
that it left alone, and no others.
"""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np

from planner.simulation.run import Pairing
from posteriors.arrays import Floats
from posteriors.errors import StorageError

_HEADER = b'{"format": "lifetest-planner runs", "version": 1}\n'


def digest(*parts: object) -> str:
    """Return a short hash of the parts' ``repr`` and of the package's version."""
    return hashlib.sha256(ascii((version("lifetest-planner"), parts)).encode()).hexdigest()[:20]


class RunStore:
    """A file of finished runs, to which lines are only ever appended. It is made if need be."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        with self._faults():
            if self._path.exists() and not self._is_ours():
                raise StorageError(f"{path} is not a file of runs. Give `store` another name.")
            if not self._path.exists() or self._path.stat().st_size < len(_HEADER):
                self._path.write_bytes(_HEADER)
        self._append(b"")  # so that a file which is read-only is refused before any work

    def runs(self, pairings: dict[str, Pairing]) -> Iterator[tuple[str, int, Floats]]:
        """Yield the stored runs of these pairings. A line that a fault cut short is passed over."""
        with self._faults(), self._path.open("rb") as stream:
            for line in stream:
                try:
                    key, run, values = json.loads(line)
                    found = key, int(run), np.array(values, float).reshape(pairings[key].shape)
                except (ValueError, TypeError, KeyError):
                    continue
                yield found

    def add(self, key: str, run: int, values: Floats) -> None:
        # The line end comes first, which closes any line that was cut short.
        self._append(b"\n" + json.dumps([key, run, values.ravel().tolist()]).encode())

    def _append(self, content: bytes) -> None:
        with self._faults(), self._path.open("ab") as stream:
            stream.write(content)

    def _is_ours(self) -> bool:
        if not self._path.is_file():
            return False
        with self._path.open("rb") as stream:
            return _HEADER.startswith(stream.read(len(_HEADER)))

    @contextlib.contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StorageError(
                f"Cannot keep the runs in {self._path}: {error.strerror}. Any that it holds are "
                "whole. Make room, or give `store` a file in a folder that can be written to."
            ) from error
