"""``planner line``, and a line in the other commands."""

from pathlib import Path

import pytest

from scenarios.examples import example


def test_from_a_spreadsheet_to_the_next_batch(cli):
    adding = "line", "HR", "--add", example("mirror_batches.csv"), "--by", "Batch"
    line = cli(*adding, "--models", "weibull", "-o", "HR.json", "--json").json
    assert [each["name"] for each in line["batches"] if each["verdict"] == "unusual"] == ["HR-b8"]
    assert line["between"]["lower"] < 0.07 < line["between"]["upper"]
    assert line["next"]["lower"] < 12.6 * 0.693 ** (1 / 8) < line["next"]["upper"]
    assert cli(*adding, "--json").json["batches"] == line["batches"]
    said = cli("new", "b13", "--line", "HR").out
    assert "learned from 12 batches" in said and "1064 nm" in said
    cli("new", "elsewhere", "--limits", 2, 50, "--models", "weibull", "--prior", "HR.json")
    assert cli("status", "elsewhere", "--json").json["line"]["batches"] == 12
    assert cli("amend", "HR-b8", "--clear", "line", "--reason", "A known fault.").code == 0
    assert cli("line", "--json").json == [{"name": "HR", "campaigns": 12}]
    assert (
        "predicts no other" in cli("prior", "predict", "HR.json", example("new_coatings.csv")).err
    )


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["HR"], "line 'HR'"),
        (["HR", "--add", "a.csv"], "together"),
        (["HR", "--target", "0.1"], "go with --add"),
        (["--add", "a.csv", "--by", "lot"], "Name the line"),
        (["HR", "--add", "a.csv", "--by", "batch"], "batch"),
        (["HR", "--add", "a.csv", "--by", "fluence"], "names no batches"),
        (["HR", "--add", "a.csv", "--by", "lot"], "The batch 'B'"),
        (["a/b", "--add", "a.csv", "--by", "lot"], "cannot name a line"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_stored(cli, arguments, said):
    Path("a.csv").write_text("lot,fluence,outcome\nA,8,survived\nA,11,failed\nB,-9,failed\n")
    ran = cli("line", *arguments)
    assert ran.code == 2 and said in ran.err and not Path("planner.db").exists()
