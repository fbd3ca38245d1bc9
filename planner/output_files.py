"""Writing output files so that a fault leaves the old file, or none, and never half of one."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from posteriors.errors import StorageError


def write_file(path: str | Path, content: str | bytes) -> None:
    """Replace ``path`` atomically. Text is written as UTF-8."""
    target = Path(path).resolve()
    if _is_workspace(target):
        raise StorageError(f"{path} is a workspace and will not be overwritten. Name another file.")
    if target.exists() and not target.is_file():
        raise StorageError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    with replacing(path) as draft, draft.open("xb") as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
        stream.flush()
        os.fsync(stream.fileno())


def write_new_file(path: str | Path, content: bytes) -> None:
    """Write a file that a user once gave us, but never over one that may have changed since."""
    if Path(path).exists():
        raise StorageError(f"{path} exists and will not be overwritten. Name another file.")
    write_file(path, content)


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of ``path`` if the block ends well."""
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise cannot_write(path, error.strerror) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def cannot_write(path: str | Path, cause: str | None) -> StorageError:
    """Return the error that an output file could not be written."""
    return StorageError(
        f"Cannot write {path}: {cause}. Nothing was changed. Check that the folder exists, may be "
        "written to and has space, and that no program has the file open."
    )


def _is_workspace(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(15) == b"SQLite format 3"
    return False
