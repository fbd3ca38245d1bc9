"""The contract that every result keeps. A new kind of result joins it in ``every_result.py``."""

import dataclasses
import html
import json
import pkgutil
import re
from importlib import import_module

import pytest
from matplotlib.figure import Figure

import planner
from planner.cli.output import show, with_flags
from planner.results import Result, Section, jsonable
from planner.service.responses import in_words
from planner.warning_codes import CODES
from tests import every_result, pinned


@pytest.fixture(params=every_result.MAKERS)
def result(request):
    return every_result.result(request.param)


def descendants(base):
    return {kind for child in base.__subclasses__() for kind in (child, *descendants(child))}


def test_no_kind_of_result_escapes_the_contract():
    for module in pkgutil.walk_packages(planner.__path__, "planner."):
        if module.name != "planner.__main__":
            import_module(module.name)
    kinds = {kind for kind in descendants(Result) if kind.__module__.startswith("planner.")}
    concrete = {kind for kind in kinds if not kind.__abstractmethods__}
    assert concrete == {type(every_result.result(name)) for name in every_result.MAKERS}


@pytest.mark.parametrize("name", every_result.MAKERS)
def test_its_text_json_and_report_are_as_pinned(name):
    now = pinned.without_numbers(pinned.in_full(every_result.result(name)))
    assert now == (pinned.PINNED / pinned.file_name(name)).read_text("utf-8")


def test_it_is_frozen(result):
    for name in ("headline", "warnings", "anything"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, name, None)


def test_it_speaks_in_sentences(result):
    assert result.title and result.headline.endswith(".") and result.method.endswith(".")
    assert all(isinstance(note, str) and note for note in result.notes)


def test_each_warning_is_text_with_a_code(result):
    assert result.warnings, "each example is chosen to have one"
    for warning in result.warnings:
        assert isinstance(warning, str) and warning.code in CODES


def test_its_tables_are_rectangles_of_text(result):
    for section in (*result.preamble(), *result.sections(), *result.appendix()):
        assert isinstance(section, Section)
        for row in section.rows:
            assert len(row) == len(section.header) and all(isinstance(c, str) for c in row)


def test_its_json_is_strict_and_says_the_same(result):
    for told in (result.to_dict(), in_words(result)):
        told = json.loads(json.dumps(jsonable(told), allow_nan=False))
        assert (told["headline"], told["notes"]) == (result.headline, list(result.notes))
        assert told["warnings"] == list(result.warnings)
        assert told["warning_codes"] == [warning.code for warning in result.warnings]


def test_its_figures_have_names_fit_for_files(result):
    for name, figure in result.figures().items():
        assert re.fullmatch(r"[\w-]+", name) and isinstance(figure, Figure)


def test_the_terminal_and_the_report_hide_nothing(result, tmp_path, capsys):
    show(result, as_json=False, is_full=True)
    planner.write_report(result, tmp_path / "report.html")
    report = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    printed = capsys.readouterr().out
    for text in (result.headline, *result.notes, *result.warnings):
        assert text in report and with_flags(text) in printed
    assert result.method in report


def test_a_report_of_what_is_no_result_says_so(tmp_path):
    with pytest.raises(planner.InputError, match=r"campaign\.status\(\).*not from a Campaign"):
        planner.write_report(planner.Campaign((2, 50)), tmp_path / "report.html")
