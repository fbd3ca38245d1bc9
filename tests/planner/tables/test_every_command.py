"""One table of awkward files, against the reading of every command."""

import shlex

import pytest
from starlette.testclient import TestClient

import planner
from planner.cli.output import with_flags
from planner.procedures.ageing.read import read_groups
from planner.service.app import create_app
from planner.tables.finder import Finder
from planner.tables.lives import read_lives
from planner.tables.options import Columns
from planner.tables.reader import read_table
from tests.planner.tables.files import text, xls, xlsx

LIMIT = 5000
TESTS = [
    (16, 40), (16, 75), (16, 130), (16, 61), (13, 310), (13, 520), (13, 940), (13, 205),
    (11, 1500), (11, 2900), (11, LIMIT), (11, 870), (8.5, 4100), (8.5, LIMIT), (8.5, LIMIT),
    (8.5, LIMIT),
]  # fmt: skip
ROWS = [[level, time, "survived" if time == LIMIT else "failed"] for level, time in TESTS]
FLAGS = [[level, time, int(time < LIMIT)] for level, time in TESTS]
RIGHT = (16, 12, sum(level for level, _ in TESTS))
LEVEL = "Fluence [J/cm2]"


def of_records(records, result):
    found = len(records), sum(r.failed for r in records), sum(r.level for r in records)
    return found, result.warnings


def fit(file, options, **columns):
    result = planner.fit(file, options, **columns)
    return of_records(result.snapshot.records, result)[0], result.file_warnings


def importer(**settings):
    def run(file, options, **columns):
        result = planner.Campaign((2, 50), **settings).import_file(file, options, **columns)
        return of_records(result.records, result)

    return run


def of_lives(level):
    def run(file, options, **columns):
        table = read_lives(read_table(file, options), Columns(**columns), level=level)
        lives = table.lives
        return (lives.tests, lives.failures, lives.level @ lives.count), table.warnings

    return run


def ageing(file, options, **columns):
    groups = read_groups(Finder(read_table(file, options), Columns(**columns)), ["Fluence"])
    lives, levels = groups.lives, groups.intensities[groups.group, 1]
    return (lives.tests, lives.failures, levels @ lives.count), [
        warning for warning in groups.warnings if warning.code != "dose"
    ]


COMMANDS = {
    "fit": (fit, "pulses"),
    "import": (importer(), "pulses"),
    "import S-on-1": (importer(max_pulses=10**4, use_level=3), "pulses"),
    "lifetime": (of_lives("optional"), "pulses"),
    "damage-curve": (of_lives("required"), "pulses"),
    "ageing": (ageing, "hours"),
}


def table(time, rows=ROWS, outcome="Result", **others):
    """The tests under their headers, after any other columns."""
    cells = zip(*others.values(), strict=True) if others else [()] * len(rows)
    body = [[*extra, *row] for extra, row in zip(cells, rows, strict=True)]
    return [[*others, LEVEL, time, outcome], *body]


def merged(time, header):
    rows = [[*row, ROWS.count(row)] for index, row in enumerate(ROWS) if row not in ROWS[:index]]
    return text([[LEVEL, time, "Result", header], *rows])


def sums(rows):
    return [sum(row[place] for row in rows) for place in range(3)]


NUMBERED = {"Nr": range(1, 17)}
READ = {
    "clean": lambda t: text(table(t)),
    "old workbook": lambda t: xls(table(t)),
    "total by its numbers": lambda t: text([*table(t, FLAGS, **NUMBERED), ["Razem", *sums(FLAGS)]]),
    "total with no label": lambda t: text([*table(t, FLAGS), sums(FLAGS)]),
    "total on top": lambda t: text(table(t, [sums(FLAGS), *FLAGS])),
    "mean": lambda t: text([*table(t, **NUMBERED), ["Ø", RIGHT[2] / 16, "", ""]]),
    "numbered ahead": lambda t: xlsx([*table(t, **NUMBERED), [17], [18]]),
    "sums beside": lambda t: xlsx(
        [[*r, None, *["sum", 9][: 2 * (i < 2)]] for i, r in enumerate(table(t))]
    ),
    "censor, 1 failed": lambda t: text(table(t, FLAGS, "censor")),
    "censor, 0 failed": lambda t: text(table(t, [[*r[:2], 1 - r[2]] for r in FLAGS], "Cens")),
    "foreign words": lambda t: text(
        table(t, [[*r[:2], ["nie", "tak"][r[2]]] for r in FLAGS], "Stan")
    ),
    "late run-outs": lambda t: text(
        table(t, [[x, n + i % 3 * (n == LIMIT), f] for i, (x, n, f) in enumerate(FLAGS)], "cens")
    ),
    "a bound that is a load": lambda t: text(table(t, **{"lower load": [r[0] / 10 for r in ROWS]})),
    "group sizes": lambda t: merged(t, "No. of specimens"),
    "hertz": lambda t: text(table(t, **{"Frequency [Hz]": [10] * 16})),
    "batches that agree": lambda t: text(table(t, Rig=[1, 2] * 8)),
    "units in cells": lambda t: text(table(t, [[f"{x * 1000:g} mJ/cm2", *r] for x, *r in ROWS])),
    "Shift JIS": lambda t: text(table(t, 備考=["テスト"] * 16), encoding="cp932"),
}
WARNED = {
    "hidden rows": (lambda t: xlsx(table(t), hidden=[3]), "hidden-rows"),
    "hidden rows, old workbook": (lambda t: xls(table(t), hidden=[3]), "hidden-rows"),
    "formulas": (lambda t: xlsx([*table(t), ["=A2", "=B2", "=C2"]]), "formulas"),
    "materials": (lambda t: text(table(t, Material=["a", "b"] * 8)), "pooled"),
}
every_command = pytest.mark.parametrize(("command", "time"), COMMANDS.values(), ids=COMMANDS)


def pasted(error, meaning):
    """The option of one answer, as a shell would split it."""
    (line,) = (
        line for line in with_flags(str(error)).splitlines() if line.startswith(f"  {meaning}: ")
    )
    flag, value = shlex.split(line.partition(": ")[2])
    return {flag.removeprefix("--").replace("-", "_"): value}


@every_command
@pytest.mark.parametrize("name", READ)
def test_it_is_read_as_the_clean_file_is(command, time, name):
    found, warnings = command(READ[name](time), None)
    assert found == pytest.approx(RIGHT)
    assert not warnings


@every_command
def test_a_question_has_an_answer_that_can_be_pasted(command, time):
    file = text(table(time, Frequency=[1, 10, 100, 10] * 4))
    with pytest.raises(planner.InputError, match=r"Taken so far: .*outcome from 'Result'") as asked:
        command(file, None)
    assert command(file, None, **pasted(asked.value, "No"))[0] == pytest.approx(RIGHT)


@every_command
def test_a_count_of_any_name_is_not_dropped_in_silence(command, time):
    file = merged(time, "Stk")
    try:
        said = command(file, None)[1][0]
    except planner.InputError as error:
        said = str(error)
    assert "`count='Stk'`" in said
    assert command(file, None, count="Stk")[0] == pytest.approx(RIGHT)


@every_command
@pytest.mark.parametrize("name", WARNED)
def test_what_may_be_wrong_is_warned_of(command, time, name):
    file, code = WARNED[name]
    found, warnings = command(file(time), None)
    assert (found, [warning.code for warning in warnings]) == (pytest.approx(RIGHT), [code])


@every_command
@pytest.mark.parametrize("save", [xlsx, xls])
def test_hidden_rows_can_be_left_out(command, time, save):
    file = save([*table(time), [3, 7, "failed"]], hidden=[18])
    assert command(file, planner.ReadOptions(hidden="skip"))[0] == pytest.approx(RIGHT)


@every_command
def test_groups_that_differ_are_found_whatever_their_header(command, time):
    weak = [[level, max(time // 100, 2), "failed"] for level, time in TESTS * 2]
    file = text(table(time, ROWS * 2 + weak, Box=["red"] * 32 + ["blue"] * 32))
    assert "`where='Box=red'`" in command(file, None)[1][0]


@pytest.mark.parametrize("name", READ)
def test_an_upload_reads_the_same(tmp_path, name):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        client = TestClient(create_app(workspace), base_url="http://localhost")
        content = READ[name]("pulses").content
        found = client.post("/api/v1/previews?analysis=lifetime", content=content).json()
        assert "question" not in found
        assert {c["role"]: c["header"] for c in found["columns"]}["level"] == LEVEL
        workspace.create("a", limits=(2, 50))
        imported = client.post("/api/v1/campaigns/a/import", content=content).json()
        assert (imported["imported"], imported["failures"]) == RIGHT[:2]
