"""From a prior through campaigns, and back to a history."""

import math
from pathlib import Path
from statistics import NormalDist, fmean

import pytest

import planner
from planner.learning.read_features import read_values
from planner.tables.reader import read_table
from scenarios.make_examples import coating_history
from tests import seeds


def run(campaign, median, tests=20, seed=0):
    for luck in seeds.rng(seed).random(tests):
        level = campaign.next().level
        fails = luck < NormalDist().cdf(math.log(level / median) / 0.1)
        campaign.record(level, "failed" if fails else "survived")
    return campaign


@pytest.fixture
def workspace(cli):
    with planner.Workspace() as opened:
        yield opened


@pytest.mark.parametrize("factor", [0.5, 1, 2])
def test_tests_overrule_a_wrong_history_and_say_so(stored, sample, factor):
    truth = factor * planner.load_prior(stored).prior_for(sample).median
    campaigns = [planner.Campaign((2, 60), prior=stored, sample=sample) for _ in range(5)]
    found = [run(each, truth, 30, seed).status() for seed, each in enumerate(campaigns)]
    assert fmean(each.quantile(0.5).estimate for each in found) == pytest.approx(truth, rel=0.07)
    assert sum(each.quantile(0.5).covers(truth) for each in found) >= 2
    warned = sum(any(w.code == "prior-conflict" for w in each.warnings) for each in found)
    assert warned <= 1 if factor == 1 else warned >= 4


def test_finished_campaigns_export_and_train(cli, workspace):
    for name, pulse, median in (("a", "1 ns", 5), ("b", "4000 ps", 10), ("c", "16 ns", 20)):
        run(workspace.create(name, limits=(2, 60), budget=20, sample={"pulse": pulse}), median)
    run(workspace.create("open", limits=(2, 60), budget=50), 10, tests=8)
    workspace.create("intact", limits=(2, 60), budget=1).record(60, "survived")

    exported = cli("prior", "history", "-o", "new.csv", "--json").json

    assert [campaign["name"] for campaign in exported["campaigns"]] == ["a", "b", "c"]
    assert [note.split(":")[0] for note in exported["notes"]] == [
        "Left out open",
        "Left out intact",
    ]
    history = planner.train_prior("new.csv", exported["target"], workers=1).data.history
    assert [(f.name, f.unit, f.values) for f in history.features] == [("pulse", "ns", (1, 4, 16))]
    for name, level, log_sd in zip("abc", history.levels, history.log_sds, strict=True):
        found = workspace.open(name).status().quantile(0.5)
        assert level == pytest.approx(found.estimate, rel=1e-4)
        assert log_sd == pytest.approx(math.log(found.upper / found.lower) / 3.92, rel=0.01)


def test_the_learned_prior_is_not_counted_twice(stored, sample):
    informed = run(planner.Campaign((2, 60), prior=stored, sample=sample), 16, tests=6)
    plain = planner.Campaign((2, 60))
    for record in informed.records:
        plain.record(record.level, "failed" if record.failed else "survived")

    history = planner.campaign_history([informed])

    assert history.results[0].level == pytest.approx(plain.status().quantile(0.5).estimate)
    assert history.results[0].level != pytest.approx(informed.status().quantile(0.5).estimate)
    assert "pulse [ns]" in history.sheet.header


@pytest.mark.parametrize("output", ["all.csv", "all.xlsx"])
def test_a_named_campaign_joins_the_labs_table(cli, workspace, stored, sample, output):
    run(workspace.create("=a", limits=(2, 60), prior=stored, sample=sample), 16, tests=10)
    Path("lab.csv").write_text(coating_history(), "utf-8")

    ran = cli("prior", "history", "=a", "--add-to", "lab.csv", "-o", output)

    assert (ran.code, "Warning" in ran.out) == (0, False)
    old, new = read_table("lab.csv"), read_table(output)
    assert new.headers == [*old.headers, "campaign", "note"]
    assert all(read_values(new.column(c.header))[:-1] == read_values(c) for c in old.columns)
    assert [new.column(key).texts[-1] for key in sample] == list(map(str, sample.values()))
    again = cli("prior", "history", "=a", "--add-to", output, "-o", "again.csv", "--json")
    assert again.json["rows"] == 73


def test_a_labs_table_is_not_overwritten_unasked(cli, workspace):
    run(workspace.create("a", limits=(2, 60)), 16, tests=6)
    Path("lab.csv").write_text("years of results")
    export = ("prior", "history", "a", "-o", "lab.csv")
    assert "--add-to" in cli(*export).err
    assert Path("lab.csv").read_text() == "years of results"
    assert cli(*export, "--overwrite", "--json").json["rows"] == len(read_table("lab.csv")) == 1


def test_a_doubtful_or_undescribed_campaign_is_pointed_out():
    campaign = planner.Campaign((2, 60))
    for level in range(5, 25):
        campaign.record(level, "failed" if level < 15 else "survived")
    warnings = " ".join(planner.campaign_history([campaign]).warnings)
    assert "probably reversed" in warnings
    assert "No sample is described" in warnings


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ((), "no finished campaign"),
        (("a",), "a failure and a survival"),
        (("b",), "Unknown campaign"),
    ],
)
def test_nothing_to_export_is_an_error(cli, workspace, names, message):
    workspace.create("a", limits=(2, 60))
    ran = cli("prior", "history", *names, "-o", "new.csv")
    assert (ran.code, message in ran.err) == (2, True)
    assert not Path("new.csv").exists()
