"""``planner prior`` and ``planner new --prior``, as a user runs them."""

import shutil
from pathlib import Path

import pytest

import planner
from planner.tables.reader import read_table
from scenarios.make_examples import coating_history

EXAMPLES = Path(__file__).parents[3] / "scenarios" / "examples"
NEW = ("new", "a", "--limits", 2, 60, "--prior")


def test_the_example_is_what_its_script_writes():
    assert (EXAMPLES / "coating_history.csv").read_text("utf-8") == coating_history()


def test_train_then_predict(cli):
    train = ("prior", "train", EXAMPLES / "coating_history.csv", "--target", "threshold")
    trained = cli(*train, "--folds", 3, "-o", "m.json", "--figures", "out", "--json").json
    assert trained["rows"] == 72
    assert trained["cv"]["r2"] > 0.95
    assert "`group='material'`" in trained["warnings"][0]
    assert Path("out/predicted-against-measured.png").read_bytes().startswith(b"\x89PNG")

    predict = ("prior", "predict", "m.json", EXAMPLES / "new_coatings.csv")
    rows = cli(*predict, "-o", "new.xlsx", "--json").json
    assert [len(row["warnings"]) for row in rows] == [0, 1, 1]
    assert all(row["lower"] < row["estimate"] < row["upper"] for row in rows)
    assert read_table("new.xlsx").column("material").texts == ["HfO2", "Y2O3", "HfO2"]
    saved = read_table("new.xlsx").column("threshold").numbers()
    assert saved == pytest.approx([row["estimate"] for row in rows])
    assert "Row 4: The history has no material 'Y2O3'" in cli(*predict).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("-o", "lab.csv"), "will not be overwritten"),
        (("-o", "absent/m.json"), "folder that exists"),
        (("-o", "m.json", "--figures", "out", "--figure-format", "gif"), "figure format"),
    ],
)
def test_a_bad_output_is_refused_before_training(cli, options, message):
    Path("lab.csv").write_text(coating_history(), "utf-8")
    ran = cli("prior", "train", "lab.csv", "--target", "threshold", *options)
    assert (ran.code, message in ran.err) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["lab.csv"]
    assert Path("lab.csv").read_text("utf-8") == coating_history()


def test_a_campaign_keeps_its_prior_when_the_model_file_is_gone(cli, stored, sample, stating):
    shutil.copy(stored, "m.json")
    assert cli(*NEW, "m.json", *stating(sample)).code == 0
    before = cli("next", "a", "--json").json
    Path("m.json").unlink()

    status = cli("status", "a", "--json").json

    expected = planner.load_prior(stored).prior_for(sample).median
    assert status["quantiles"]["0.5"]["estimate"] == pytest.approx(expected, rel=0.03)
    assert cli("next", "a", "--json").json == before


def test_the_prior_is_converted_to_the_campaigns_unit(cli, stored, sample, stating):
    options = ("--unit", "mJ/cm2", "--prior", stored, *stating(sample | {"pulse": "10000 ps"}))
    cli("new", "a", "--limits", 2000, 60000, "--weak-sites", 0, *options)
    expected = 1000 * planner.load_prior(stored).prior_for(sample).median
    median = cli("status", "a", "--json").json["quantiles"]["0.5"]["estimate"]
    assert median == pytest.approx(expected, rel=0.01)


def test_a_prediction_beyond_the_limits_is_warned_of_at_the_start(cli, stored, sample, stating):
    options = ("--prior", stored, *stating(sample))
    assert "outside the expected 2000" in cli("new", "a", "--limits", 2000, 60000, *options).out
    assert "outside the expected" not in cli("new", "b", "--limits", 2, 60, *options).out


def test_json_predictions_keep_their_notes_and_warnings(cli, stored):
    Path("new.csv").write_text("band gap,method,wavelength,pulse\n5.5,IBS,1064,10\n")
    ran = cli("prior", "predict", stored, "new.csv", "--json")
    assert len(ran.json) == 1
    assert "in ns: pulse" in ran.err
    assert "only 4 groups" in ran.err


def test_an_unusual_sample_is_warned_of_from_the_start_to_the_result(cli, stored, sample, stating):
    assert "no method 'ALD'" in cli(*NEW, stored, *stating(sample | {"method": "ALD"})).out
    assert "no method 'ALD'" in cli("status", "a", "--json").json["warnings"][0]


@pytest.mark.parametrize(
    ("pulse", "options", "message"),
    [
        ({}, (), "lacks pulse"),
        ({"plse": 10}, (), "Unknown feature 'plse'. Did you mean 'pulse'?"),
        ({"pulse": "10 mm"}, (), "mm cannot be converted"),
        ({"pulse": 10}, ("--domain", "fatigue"), "cannot be converted to the campaign's MPa"),
    ],
)
def test_a_faulty_start_is_named_and_stores_nothing(
    cli, stored, sample, stating, pulse, options, message
):
    del sample["pulse"]
    ran = cli(*NEW, stored, *stating(sample | pulse), *options)
    assert (ran.code, message in ran.err) == (2, True)
    assert not planner.Workspace().names()


def test_a_header_stays_text_in_the_command_that_is_shown(cli, tmp_path):
    rows = "".join(f"{n},{n % 3 + 1},{5 + n}\n" for n in (1, 4, 2, 8, 6, 9))
    (tmp_path / "h.csv").write_text(f"`date` gap,band gap,threshold\n{rows}")
    ran = cli("prior", "train", "h.csv", "--target", "threshold", "-o", "m.json", "--workers", 1)
    shown = ran.out.splitlines()[-1]
    assert shown.endswith('--prior m.json --sample KEY=VALUE --sample "band gap=NUMBER"')
