"""The line on a terminal that says how far a slow command is."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Iterator

from posteriors.work import Stage, Work, watching

PATIENCE = 1.5
"""The seconds for which a command may be silent before the line appears."""

_REDRAW = 0.2  # seconds
_BAR = 12  # characters


class _Line:
    """The last line of stderr. It is plain text, which every console can overwrite."""

    def __init__(self) -> None:
        self.lock, self.silent_since, self._width = threading.RLock(), 0.0, 0

    def follow(self, work: Work, has_ended: threading.Event) -> None:
        while not has_ended.wait(_REDRAW):
            with self.lock:
                if (seconds := time.monotonic() - self.silent_since) >= PATIENCE:
                    self.write(described(work.stage, seconds))

    def write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or self._width:
            with contextlib.suppress(OSError):  # The terminal may have been closed.
                sys.stderr.write(f"\r{text:{self._width}}\r")
                sys.stderr.flush()
        self._width = len(text)


_LINE = _Line()


def described(stage: Stage | None, seconds: float) -> str:
    """Return the line for a command that has been silent for so many seconds."""
    said, timed = stage.label if stage else "Working", _clock(seconds)
    if stage and stage.total:
        said += f" [{'#' * (_BAR * stage.done // stage.total):.<{_BAR}}] {stage.done}/{stage.total}"
    if stage and (left := stage.seconds_left):
        timed += f", {_clock(left)} left"
    return f"  {said}  {timed}  (Ctrl-C stops)"


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Show the line whenever the block is silent for long, if stderr is a terminal."""
    work, has_ended = Work(), threading.Event()
    drawing = threading.Thread(target=_LINE.follow, args=(work, has_ended), daemon=True)
    _LINE.silent_since = time.monotonic()
    if sys.stderr and sys.stderr.isatty():
        drawing.start()
    try:
        with watching(work):
            yield
    finally:
        work.is_stopped = True  # Ctrl-C reaches only the main thread, and this ends the others.
        has_ended.set()
        if drawing.is_alive():
            drawing.join()
        _LINE.write("")


@contextlib.contextmanager
def line_hidden() -> Iterator[None]:
    """Keep the line off the terminal while the block prints, or waits for the user."""
    with _LINE.lock:
        _LINE.write("")
        try:
            yield
        finally:
            _LINE.silent_since = time.monotonic()
