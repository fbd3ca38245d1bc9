"""Every option that the reader offers is one that the command takes, and settles the question."""

import ast
import inspect
import shlex
from pathlib import Path

import pytest

from planner.cli.output import with_flags
from planner.tables import questions
from tests.planner.tables.files import lines, xlsx
from tests.planner.tables.test_reader import workbook

SOURCE = Path(questions.__file__).parents[1]
LADDER = [
    (level, int(level > 11 or (level, n) == (10, 0))) for level in (8, 10, 12) for n in range(3)
]
LIVES = [(10, 900), (10, 1500), (10, 2100), (12, 310), (12, 450), (12, 700), (14, 90), (14, 160)]


def table(header, rows, *more):
    return lines(header, *(",".join(map(str, row)) for row in rows), *more)


def lives(header, *cells, more=()):
    rows = [(*row, *(c[n % len(c)] for c in cells)) for n, row in enumerate(LIVES)]
    return table(f"fluence,{header}", rows, *more)


FIT, PROOF = "fit {} --models weibull", "fit {} --qualify 10"
LIFE = "lifetime {} --distribution lognormal"
ASKED = {
    "sheet": (FIT, workbook(A=[["level", "damaged"], *LADDER], B=[["level", "damaged"], *LADDER])),
    "decimal mark": (FIT, lines("level;damaged", "8,000;0", "9,000;1", "10,000;0", "11,000;1")),
    "level": (FIT, table("a,b,damaged", [(x, 2 * x, f) for x, f in LADDER])),
    "outcome": (FIT, table("level,p,q", [(x, f, f) for x, f in LADDER])),
    "foreign words": (FIT, lines("level,result", "8,gut", "9,kaputt", "10,gut")),
    "empty outcome": (FIT, lines("level,damaged", "8,", "9,x", "10,")),
    "third outcome": (FIT, lines("level,result", "8,ok", "9,grip", "10,damaged", "11,slip")),
    "third beside flags": (FIT, lines("level,cens", "8,0", "9,grip", "10,1")),
    "one unknown word": (PROOF, lines("level,result", *["10,gut"] * 3)),
    "one flag": (PROOF, lines("level,result", *["10,0"] * 3)),
    "all empty": (PROOF, lines("level,damaged", *["10,"] * 3)),
    "ticks": (FIT, lines("level,passed", "8,x", "9,o", "10,x")),
    "counts of what": (PROOF, lines("level,tested,result", "10,30,0")),
    "out of how many": (FIT, lines("level,failures,k", "8,0,5", "10,3,6", "12,5,5")),
    "tested or not": (FIT, table("level,damaged,n", [(*row, 3) for row in LADDER])),
    "tested, with a gap": (FIT, lines("level,failed,tested", "8,0,5", "10,1,", "12,1,5")),
    "count or not": (FIT, table("level,damaged,frequency", [(*row, 10) for row in LADDER])),
    "count, with a gap": (
        FIT,
        lines("level,result,count", "8,ok,2", "10,damaged,", "12,damaged,3"),
    ),
    "count or total": (FIT, lines("level,failures,count", "8,0,5", "10,1,6", "12,1,5")),
    "ramp": (
        FIT,
        table("site,level,damaged", [(s, x, int(x == 14)) for s in "abc" for x in (8, 11, 14)]),
    ),
    "strengths": (FIT, lines("breakdown voltage,result", "31,failed", "28,failed", "35,failed")),
    "last steps": (FIT, lines("survived fluence,damage fluence", "8,10", "10,12", "14,")),
    "ramps that end early": (f"{FIT} --ramp", table("level,damaged", LADDER)),
    "outcomes of ramps": (f"{FIT} --ramp", lines("voltage,k", "31,1", "28,1", "35,1", "40,0")),
    "unit of a level": ("fit {} --qualify 60", lines("stress [ksi],result", "40,runout")),
    "run-outs": (LIFE, lives("pulses,k", "aab", more=["8,5000,b"] * 2)),
    "no time": (LIFE, lives("pulses,result", ["failed"], more=["8,,survived"])),
    "two times": (
        LIFE,
        table("fluence,time a,time b,result", [(x, n // 2, n, "failed") for x, n in LIVES]),
    ),
    "two bounds": (
        LIFE,
        table("fluence,lower,start,upper", [(x, n // 2, n // 3, n) for x, n in LIVES]),
    ),
    "two stresses": (
        LIFE,
        table(
            "voltage,energy,hours,result",
            [(x, x + n % 2, t, "failed") for n, (x, t) in enumerate(LIVES)],
        ),
    ),
    "kind of load": (
        "sn-curve {}",
        table("stress,cycles,R,result", [(*t, n % 2 - 1, "failed") for n, t in enumerate(LIVES)]),
    ),
    "running totals": (
        LIFE,
        table(
            "unit,fluence,pulses,result",
            [
                ("a", 8, 100, "ok"),
                *((u, *t, "failed") for u, t in zip("abcdefgh", LIVES, strict=True)),
            ],
        ),
    ),
    "drive": (
        "ageing {} --models weibull",
        table("current,operation,hours,result", [(x, x / 10, t, "failed") for x, t in LIVES]),
    ),
    "threshold": (
        "damage-curve {} --laws jee",
        table("pulses,threshold a,threshold b", [(10**n, 9 - n, 8 - n) for n in range(5)]),
    ),
    "readouts": (LIFE, lines("hours,failed,tested", "100,1,20", "200,3,20", "400,6,20")),
    "units seen again": (
        LIFE,
        table(
            "unit,hours,failed",
            [
                (u, 100 * n, int(n == last))
                for u, last in zip("abcd", (2, 3, 5, 4), strict=True)
                for n in range(1, last + 1)
            ],
        ),
    ),
    "scans or sites": (FIT, lines("level,area [cm2],damage sites", "8,1,1", "10,0.5,4")),
    "scans with no area": ("raster {}", lines("level,size,damage sites", "8,1.5,1", "10,0.5,4")),
    "scans of one site": ("raster {}", lines("site,level,area,damages", "A,8,1,1", "A,10,1,4")),
}
WARNED = {
    "maybe-rescanned": ("raster {}", lines("level,area [cm2],damages", "8,1,1", "10,1,4")),
    "maybe-count": (
        FIT,
        table("level,damaged,k", [(*row, 1 + (n == 4)) for n, row in enumerate(LADDER)]),
    ),
    "level-guessed": (
        FIT,
        table("k,damaged", [(8.5, 0), (9.5, 0), (10.5, 1), (11.5, 0), (12.5, 1), (13.5, 1)]),
    ),
    "outcome-guessed": (FIT + " --outcome k", lines("level,k", "3,0", "3,1", "4,1")),
    "hidden-rows": (FIT, xlsx([["level", "damaged"], *LADDER], hidden=[3])),
    "repeated": (PROOF, lines("site,level,result", "A,10,ok", "a,10,ok")),
    "repeated, in groups": (
        "compare {} --by group --models weibull",
        table(
            "group,site,level,damaged",
            [(g, n % 8, *row) for g in "ab" for n, row in enumerate(LADDER)],
        ),
    ),
    "maybe-repeated": (PROOF, lines("id,level,result", "A,10,ok", "B,10,ok", "A,10,ok")),
}


@pytest.fixture
def run(cli, tmp_path):
    def on(command, file, options=()):
        (tmp_path / "tests").write_bytes(getattr(file, "content", file))
        return cli(*shlex.split(command.format("tests")), *options, "--json")

    return on


def offered(message):
    """Each answer's option, as a shell would split it."""
    answers = [line.rpartition(": --")[2] for line in message.splitlines() if line.startswith("  ")]
    return [shlex.split(f"--{answer}".replace("NUMBER", "5000")) for answer in answers]


def follow(run, command, file, options=(), asked=()):
    """Take every answer in turn, and those of the questions that follow. Return the dead ends."""
    ran = run(command, file, options)
    if ran.code == 0:
        return []
    question, answers = ran.err.splitlines()[0], offered(ran.err)
    if not answers or question in asked:
        return [f"{shlex.join(options)}: {question}"]
    paths = (follow(run, command, file, [*options, *a], [*asked, question]) for a in answers)
    return [end for ends in paths for end in ends]


# An answer that is untrue of the file is refused for that reason, and not for its form.
UNTRUE = ("Life does not shorten", "do not follow from", "do not bound the scatter")


@pytest.mark.parametrize("name", ASKED)
def test_every_answer_settles_its_question(run, name):
    assert len(offered(run(*ASKED[name]).err)) > 0
    assert [end for end in follow(run, *ASKED[name]) if not any(u in end for u in UNTRUE)] == []


@pytest.mark.parametrize("name", WARNED)
def test_every_option_in_a_warning_settles_it(run, name):
    code, found = name.partition(",")[0], run(*WARNED[name]).json
    said = with_flags(found["warnings"][found["warning_codes"].index(code)])
    options = [f"--{part}".split()[:2] for part in said.split("--")[1:]]
    assert options
    for flag, value in options:
        after = run(*WARNED[name], [flag, value.rstrip(".;")]).json
        assert code not in after["warning_codes"]


def test_the_files_above_raise_every_answer_that_the_source_has(run, monkeypatch):
    written = {
        (path.name, node.lineno)
        for path in SOURCE.rglob("*.py")
        for function in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Answer"
    }
    made, new = set(), questions.Answer.__new__

    def noted(cls, *arguments):
        caller = inspect.currentframe().f_back
        made.add((Path(caller.f_code.co_filename).name, caller.f_lineno))
        return new(cls, *arguments)

    monkeypatch.setattr(questions.Answer, "__new__", noted)
    for case in (*ASKED.values(), *WARNED.values()):
        run(*case)
    assert written - made == set()


@pytest.mark.parametrize("third", ["grip", "ok?", ""])
@pytest.mark.parametrize(
    ("option", "counts"),
    [("--failed-value", (4, 2)), ("--survived-value", (4, 1)), ("--excluded-value", (3, 1))],
)
def test_a_third_outcome_is_what_it_is_named_as(run, third, option, counts):
    file = lines("level,result", "8,ok", f"9,{third}", "10,damaged", "7,ok")
    found = run(FIT, file, [option, third or "empty"]).json
    assert (found["tests"], found["failures"]) == counts


@pytest.mark.parametrize("options", [[], ["--runout", "none"]])
def test_censored_is_no_failure_under_an_unknown_header(run, options):
    file = lives("pulses,cause", ["Crack", "Wear", "Censored"])
    assert "Crack is a failure" in run(LIFE, file, options).err
    assert run(LIFE, file, ["--failed-value", "Crack,Wear"]).json["failures"] == 6
