import io
import threading
import time

import pytest

from planner.cli import progress_line
from planner.cli.output import say
from planner.cli.progress_line import described, showing_progress
from posteriors.work import Stage, tracked


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.has_a_bar = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "1/2" in text:
            self.has_a_bar.set()
        return super().write(text)

    @property
    def screen(self):
        """Its lines as they look, where a carriage return lets later text cover earlier text."""
        lines = []
        for written in self.getvalue().split("\n"):
            line = ""
            for part in written.split("\r"):
                line = part + line[len(part) :]
            lines.append(line.rstrip())
        return lines


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(progress_line, "PATIENCE", 0)
    monkeypatch.setattr(progress_line, "_REDRAW", 0.001)
    monkeypatch.setenv("NO_COLOR", "1")


def test_the_line_gives_way_to_output_and_to_ctrl_c(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr("sys.stderr", terminal)
    with pytest.raises(KeyboardInterrupt), showing_progress():
        for place in tracked(range(2), "Fitting"):
            if place:
                assert terminal.has_a_bar.wait(30)
                say("Half way.", stderr=True)
                terminal.has_a_bar.clear()
                assert terminal.has_a_bar.wait(30)
                raise KeyboardInterrupt
    assert terminal.screen == ["Half way.", ""]


def test_there_is_no_line_in_a_pipe(capsys):
    with showing_progress():
        for _ in tracked(range(2), "Fitting"):
            time.sleep(0.02)
    assert capsys.readouterr() == ("", "")


def test_the_line_says_how_far_and_how_long(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 130)
    said = described(Stage("Simulating", 50, 200, began=100), 31)
    assert said == "  Simulating [###.........] 50/200  0:31, 1:30 left  (Ctrl-C stops)"
    assert described(None, 2) == "  Working  0:02  (Ctrl-C stops)"
