import csv
from pathlib import Path

import pytest

from planner.simulation.run import Pairing
from tests import seeds

SCENARIO = f"""
runs = 3
seed = {seeds.seed()}
sites = [6, 12]
[campaign]
limits = [2, 50]
[samples.optic]
median = 10
spread = 0.15
[designs.maxmin]
[designs.stairs]
strategy = "staircase"
"""
QUICKLY = ("--runs", 2, "--workers", 1, "--seed", seeds.seed())


@pytest.fixture
def simulate(cli):
    Path("mine.toml").write_text(SCENARIO)
    return lambda *arguments: cli("simulate", "mine.toml", "--workers", 1, *arguments)


def test_a_shipped_study_is_listed_written_out_and_run(cli):
    assert "typical-optic" in [study["name"] for study in cli("simulate", "--list", "--json").json]
    assert cli("simulate", "arenberg", "--template", "mine.toml").code == 0
    assert "may hold your changes" in cli("simulate", "arenberg", "--template", "mine.toml").err
    by_name, by_file = (
        cli("simulate", source, *QUICKLY, "--sites", 5, "--json").json["scores"]
        for source in ("arenberg", "mine.toml")
    )
    assert by_name == by_file
    assert [path.name for path in Path().iterdir()] == ["mine.toml"]


def test_the_table_json_csv_and_report_agree(simulate):
    scores = simulate("--json").json["scores"]
    ran = simulate("-o", "scores.csv", "--report", "study.html", "--figures", "figures")
    with Path("scores.csv").open(encoding="utf-8-sig") as stream:
        assert [float(row["error"]) for row in csv.DictReader(stream)] == pytest.approx(
            [each["error"] for each in scores]
        )
    for text in (ran.out, Path("study.html").read_text("utf-8")):
        assert f"{scores[0]['error_in_spreads']:.3f} ±" in text
        assert "hueck" in text and "Simulated" in text
    drawn = {path.stem for path in Path("figures").iterdir()}
    assert drawn == {"error", "estimators", "coverage", "regret"}


def test_the_same_command_resumes_after_ctrl_c(simulate, monkeypatch):
    whole, play = simulate("--json").json, Pairing.play

    def interrupted(pairing, runs):
        if pairing.design.settings.strategy == "staircase":
            raise KeyboardInterrupt
        return play(pairing, runs)

    with monkeypatch.context() as patch:
        patch.setattr(Pairing, "play", interrupted)
        stopped = simulate()
    assert stopped.code == 130 and "the same command resumes" in stopped.err
    resumed = simulate("--json").json
    assert resumed["scores"] == whole["scores"]
    assert "Took 3 runs from the store." in resumed["notes"]
    assert not list(Path().glob("*.jsonl"))


def test_like_says_how_many_sites_a_campaign_will_need(cli):
    settings = ("--limits", 2, 50, "--expect", 8, 12, "--spread", 0.14, 0.16, "--precision", "7%")
    cli("new", "mirror", *settings, "--models", "lognormal")
    study = cli("simulate", "--like", "mirror", *QUICKLY, "--sites", "10,40", "--json").json
    adaptive, _ = study["sites_needed"]
    assert [need["design"] for need in study["sites_needed"]] == ["maxmin", "iso"]
    # The bound is (1.96 · 1.25 · 0.15 / 0.07)² = 28 sites, and the prior is worth three.
    assert adaptive["median"]["sites"] == pytest.approx(27, rel=0.25)
    assert "50 % level within ±7 %, maxmin needs about" in study["headline"]
    assert cli("status", "mirror", "--json").json["tests"] == 0


@pytest.mark.parametrize(
    ("settings", "rival"),
    [
        (("--limits", 200, 600, "--domain", "fatigue", "--resolution", 5), "staircase"),
        (("--limits", 1, 10, "--max-pulses", 1000, "--required-life", 1e6), "iso"),
        (("--limits", 1, 10, "--max-pulses", 1000, "--use-level", 1), "iso"),
    ],
)
def test_like_takes_any_kind_of_campaign(cli, settings, rival):
    cli("new", "mine", *settings)
    study = cli("simulate", "--like", "mine", *QUICKLY, "--sites", 3, "--json").json
    assert [need["design"] for need in study["sites_needed"]] == ["maxmin", rival]
    assert "extrapolated" in study["warning_codes"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["typical"], "typical-optic"),
        (["absent.toml"], "absent.toml"),
        (["--like", "nobody"], "nobody"),
        (["mine.toml", "--like", "x"], "makes its own scenario"),
        (["mine.toml", "--sites", "ten"], "whole numbers"),
        (["mine.toml", "--runs", 0], "runs: must be"),
        (["mine.toml", "--workers", 0], "workers is a number"),
        (["mine.toml", "-o", "scores.txt"], ".csv or .xlsx"),
        (["mine.toml", "--report", "no/study.html"], "there is no folder"),
        (["mine.toml", "--figures", "mine.toml"], "is not a folder"),
        (["broken.toml"], "line 2"),
    ],
)
def test_a_mistake_is_told_before_any_work(cli, simulate, arguments, said):
    Path("broken.toml").write_text("runs = 3\nprecision = 0,1\n")
    ran = cli("simulate", *arguments)
    assert ran.code == 2 and said in ran.err
    assert not list(Path().glob("*.jsonl"))
