import io
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from planner.procedures.registry import PROCEDURES
from tests import seeds

NEW = ("new", "a", "--limits", 2, 50, "--expect", 4, 25)
PLANNER = [sys.executable, "-m", "planner"]


def records(name="a"):
    with planner.Workspace() as workspace:
        return workspace.open(name).records


@pytest.fixture
def run(cli, monkeypatch):
    def type_lines(*lines, name="a"):
        monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(lines) + "\n"))
        return cli("run", name)

    return type_lines


def test_a_campaign_from_new_to_report(cli):
    made = cli(*NEW, "--target", "10%", "--detail", "laser=<Nd:YAG>", "spot=a=b", "--json").json
    assert made["settings"]["details"] == {"laser": "<Nd:YAG>", "spot": "a=b"}
    first = cli("next", "a", "--json").json
    assert (
        first == made["next"] and len(cli("next", "a", "--count", 3, "--json").json["levels"]) == 3
    )
    assert cli("record", "a", 9, "survived", "--json").json["suggested"] == first["level"]
    assert "Stored record 2" in cli("record", "a", 31, "failed", "--note", "[bold]x").out
    assert (
        cli("correct", "a", 2, "--level", 13, "--reason", "typo", "--json").json["record"]["level"]
        == 13
    )
    assert "Excluded record 1" in cli("exclude", "a", 1, "--reason", "dust").out
    assert cli("status", "a", "--json").json["tests"] == 1
    cli("include", "a", 1)
    assert "Took back the correction" in cli("undo", "a").out
    assert "[bold]x" in cli("history", "a").out
    assert cli("list", "--json").json[0]["excluded"] == 1
    assert cli("export", "a", "-o", "a.xlsx", "--json").json["records"] == 2
    assert cli("report", "a", "-o", "a.html", "--figures", "f", "--figure-format", "pdf").code == 0
    report = Path("a.html").read_text("utf-8")
    assert all(part in report for part in ("&lt;Nd:YAG&gt;", "typo", "dust", "data:image/svg"))
    assert "<Nd:YAG>" not in report and "://" not in report and "<script" not in report
    assert Path("f/curve.pdf").read_bytes().startswith(b"%PDF")


def test_the_workspace_is_the_flag_else_the_variable(cli, monkeypatch):
    monkeypatch.setenv("PLANNER_DB", "variable.db")
    cli(*NEW)
    cli(*NEW, "--db", "flag.db")
    assert sorted(path.name for path in Path().iterdir()) == ["flag.db", "variable.db"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("record", "a", 0, "failed"), "positive"),
        (("record", "a", -3, "failed"), "positive"),
        (("record", "a", "nan", "failed"), "positive"),
        (("record", "a", 9, "dunno"), "Unknown outcome"),
        (("record", "b", 9, "failed"), "Unknown campaign"),
        (("new", "b", "--limits", 50, 2), "lower bound"),
        (("new", "b", "--limits", 2, 50, "--models", "cauchy"), "Unknown family"),
        (("new", "b", "--limits", 2, 50, "--device", "tpu"), "Unknown device"),
        (("new", "b", "--limits", 2, 50, "--detail", "x"), "KEY=VALUE"),
        (NEW, "already exists"),
        (("next", "a", "--count", 0), "batch"),
        (("undo", "a"), "nothing to undo"),
        (("import", "a", "none.csv"), "Cannot read"),
        (("export", "a", "-o", "no/such.csv"), "Cannot write"),
        (("report", "a", "-o", "planner.db"), "HTML"),
        (("serve", "--host", "0.0.0.0"), "needs a token"),
        (("serve", "--token", "short"), "16 or more"),
    ],
)
def test_a_mistake_exits_2_with_its_cause_and_changes_nothing(cli, arguments, cause):
    cli(*NEW)
    before = Path("planner.db").read_bytes()
    ran = cli(*arguments)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err
    assert Path("planner.db").read_bytes() == before and len(list(Path().iterdir())) == 1


def test_the_bench_loop(cli, run):
    cli(*NEW, "--beam-diameter", 400)
    ran = run(
        "s", "12,5 f @B7 # near the edge", "f", "u", "what", "1", "-2 f", "6.2832 mJ", "d", "q", "f"
    )
    assert [(round(r.level, 3), r.outcome) for r in records()[1:]] == [
        (12.5, "failed"),
        (10, "failed"),
    ]
    assert (records()[1].site, records()[1].note) == ("B7", "near the edge")
    assert records()[0].level == records()[0].suggested
    assert ran.out.count("Not stored") == 3 and ran.out.count("fail at") == 6


def test_the_bench_loop_asks_for_pulses(cli, run):
    cli("new", "a", "--limits", 1, 10, "--max-pulses", "1e4", "--use-level", 1)
    run("f", "250", "f", "100-1,000", "f", "", "s", "", "s", "50")
    fates = [record.fate for record in records()]
    assert fates[:2] == ["failed at pulse 250", "failed between pulses 100 and 1000"]
    assert len(fates) == 4 and fates[3] == "survived 50 pulses"


def test_a_campaign_imported_from_the_gear_data_carries_on(cli, run, data):
    cli("new", "a", "--limits", 20, 60, "--domain", "fatigue", "--resolution", 1)
    gear = ("import", "a", data / "gorla2017_gear_staircases.csv", "--where", "material=951")
    assert "8 failed, 7 survived" in cli(*gear).out
    assert cli(*gear).code == 2
    assert "36.5 kN" in run("s", "f").out
    assert len(records()) == 17 and 25 < records()[-1].level < 48


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_at_the_bench_loses_nothing(cli):
    cli(*NEW)
    with subprocess.Popen(
        [*PLANNER, "run", "a"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        print("f", file=process.stdin, flush=True)
        next(line for line in process.stdout if "Stored record 1" in line)
        process.send_signal(signal.SIGINT)
        assert "Stored: 1 record" in process.stdout.read()
    assert process.returncode == 0 and len(records()) == 1


@pytest.mark.parametrize(
    ("fault", "code", "said"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (OSError(28, "No space left on device"), 2, "No space"),
    ],
)
def test_a_fault_while_writing_leaves_the_old_file(cli, monkeypatch, fault, code, said):
    def fail(_):
        raise fault

    cli(*NEW)
    Path("a.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    ran = cli("export", "a", "-o", "a.csv")
    assert ran.code == code and said in ran.err
    assert Path("a.csv").read_text() == "old" and len(list(Path().iterdir())) == 2


@pytest.mark.parametrize(("code_page", "unit"), [("cp437", "J/cm²"), ("ascii", "J/cm2")])
def test_output_survives_a_console_code_page(cli, code_page, unit):
    cli(*NEW, "--detail", "sample=σ-鏡")
    cli("record", "a", 9, "failed")
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    output = subprocess.check_output([*PLANNER, "status", "a", "--full"], env=environment)
    assert f" {unit} (95 % interval" in output.decode(code_page)


def test_looking_after_records_needs_no_torch(cli):
    cli("new", "a", "--limits", 2, 50, "--max-pulses", 100, "--use-level", 3)
    cli("record", "a", 9, "failed", "--pulses", 5)
    program = (
        "import sys; from planner.cli import app\n"
        "for line in sys.argv[1:]: app(line.split(), standalone_mode=False)\n"
        "sys.exit('torch' in sys.modules)"
    )
    lines = ["list", "correct a 1 --pulses 6", "history a", "export a -o a.csv", "undo a"]
    subprocess.run([sys.executable, "-c", program, *lines], check=True, capture_output=True)


def test_a_budget_that_could_be_one_or_a_thousand_is_refused(cli):
    assert "thousands separator" in cli("new", "a", "--limits", 2, 50, "--budget", "1.000").err


def test_help_imports_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "planner", "--help"],
        capture_output=True,
        text=True,
        encoding="utf-8",
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "damage-curve" in ran.stdout and "typer" in imported
    assert not imported & {"torch", "numpy", "scipy", "matplotlib", "fastapi"}


def test_the_demo_ends_with_the_truth_and_a_report(cli):
    ran = cli("demo", "--seed", seeds.seed())
    assert "simulated truth" in ran.out and "planner new" in ran.out
    assert "simulated mirror" in Path("demo-report.html").read_text("utf-8")


def test_examples_leave_a_users_file_alone(cli):
    Path("mirror_ladder.csv").write_text("mine")
    assert cli("examples", "--json").json["kept"] == ["mirror_ladder.csv"]
    assert Path("mirror_ladder.csv").read_text() == "mine"
    assert "simulated" in Path("steel_staircase.csv").read_text("utf-8")


def test_every_exported_name_exists():
    assert all(getattr(planner, name).__name__ == name for name in planner.__all__)


def test_the_help_of_new_leads_with_an_example_for_each_question_and_has_no_jargon(cli):
    shown = cli("new", "--help").out
    assert shown.count("planner new ") == 1 + len(PROCEDURES)
    assert not re.search("maxmin|regret", shown)
    assert (
        shown.index("A first campaign") < shown.index("--repetition-rate") < shown.index("--spread")
    )
