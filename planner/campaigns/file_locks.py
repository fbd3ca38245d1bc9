"""A lock on a workspace's folder, which stays held when SQLite's own locks are lost.

On POSIX systems, a process loses all its locks on a file as soon as it closes any descriptor of
that file (SQLite's "How To Corrupt An SQLite Database File", section 2.2). A thread that copies
the workspace does just that. Another program could then take a write in progress for one that
crashed, and roll it back. A lock made with ``flock`` belongs to its own descriptor, so nothing
else can drop it. It is taken on the folder, since on macOS it would clash with SQLite's locks on
the file. Windows ties each lock to its handle, and needs none of this.
"""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_PAUSE = 0.001  # seconds between attempts


@contextlib.contextmanager
def folder_locked(folder: Path, exclusive: bool, wait: float) -> Iterator[None]:
    """Hold a shared or an exclusive lock on the folder, if its file system has such locks.

    Raises:
        TimeoutError: another program has held it for ``wait`` seconds.
    """
    with contextlib.ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            mode = (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB
            deadline, descriptor = time.monotonic() + wait, None
            while True:
                try:
                    if descriptor is None:
                        descriptor = os.open(folder, os.O_RDONLY)
                        held.callback(os.close, descriptor)
                    fcntl.flock(descriptor, mode)
                except BlockingIOError:
                    if time.monotonic() > deadline:
                        raise TimeoutError from None
                    time.sleep(_PAUSE)
                except OSError:
                    # The folder is missing, which SQLite will report, or it is on a network share
                    # that has no such locks.
                    break
                else:
                    # Closing would not release it while a forked child has the descriptor.
                    held.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)
                    break
        yield
