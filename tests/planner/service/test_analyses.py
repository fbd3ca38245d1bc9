"""An analysis takes the same arguments, and gives the same answer, at every front end."""

import json
from pathlib import Path

import numpy as np
import pytest

import planner
from planner.campaigns.analyses import ANALYSES
from scenarios.examples import example

# Each: its file, and its options as a command takes them.
ASKED = {
    "fit": ("mirror_ladder.csv", {"limits": ["3", "40"], "target": ["10%"]}),
    "sn-curve": ("steel_sn.csv", {"life": ["200,000"], "at": ["50 ksi"]}),
    "lifetime": ("two_mode_s_on_1.csv", {"mode": ["any"], "distribution": ["weibull"]}),
    "damage-curve": (
        "thresholds.csv",
        {"confidence": ["90%"], "laws": ["jee"], "at": ["1e6", "1e7"]},
    ),
    "ageing": ("ageing_groups.csv", {"models": ["weibull"], "duration": ["5 years"]}),
    "raster": ("window_raster.csv", {"at": ["6", "8"], "confidence": ["90%"]}),
    "compare": ("two_coatings.csv", {"by": ["coating"], "target": ["10%"]}),
}
THRESHOLDS = "pulses,threshold,lower,upper\n1,20,19,21\n10,17,16,18\n100,14,13,15\n1000,12,11,13\n"


@pytest.mark.parametrize("name", ANALYSES)
def test_the_route_answers_as_the_command_does_and_both_take_details(name, api, cli):
    file, options = ASKED[name]
    cli("examples")
    Path("thresholds.csv").write_text(THRESHOLDS)
    words = [word for key, values in options.items() for word in (f"--{key}", *values)]
    printed = cli(
        name, file, *words, "--detail", "customer=Example", "--json", "--report", "a.html"
    )
    query = options | {"details": "customer=Example", "filename": file}
    answer = api.post(f"/analyses/{name}", params=query, content=Path(file).read_bytes())
    assert answer.json() == printed.json
    assert "Example" in Path("a.html").read_text("utf-8")


@pytest.mark.parametrize("name", ANALYSES)
def test_the_route_has_every_argument_of_the_function(name, api):
    route = api.get("http://localhost/openapi.json").json()["paths"][f"/api/v1/analyses/{name}"]
    keys = {each["name"] for each in route["post"]["parameters"]}
    assert {*ANALYSES[name].fields, *ANALYSES[name].columns} - keys == {"device"}


def test_fit_takes_a_learned_prior_but_no_path_of_the_servers(api, stored, sample):
    described = [f"{key}={value}" for key, value in sample.items()]
    prior = api.post("/priors", params={"sample": described}, content=stored.read_bytes()).json()
    ladder = example("mirror_ladder.csv")
    query = {"prior": json.dumps(prior["prior"]), "sample": described, "limits": "2,50"}
    found = api.post("/analyses/fit", params=query, content=Path(ladder).read_bytes()).json()
    expected = planner.fit(ladder, prior=stored, sample=sample, limits=(2, 50))
    assert found["sought"]["estimate"] == expected.sought.estimate and found["settings"]["prior"]
    refused = api.post(
        "/analyses/fit", params={"prior": str(stored)}, content=Path(ladder).read_bytes()
    )
    assert refused.status_code == 422 and "/priors" in refused.json()["detail"]


def test_each_front_end_names_a_setting_as_its_user_does(api, cli):
    with pytest.raises(planner.InputError, match="`max_pulses`") as in_python:
        planner.Campaign((2, 50), use_level=3)
    over_http = api.post("/campaigns", json={"name": "b", "limits": [2, 50], "use_level": 3})
    assert over_http.json()["detail"] == str(in_python.value)
    typed = cli("new", "b", "--limits", 2, 50, "--use-level", 3).err
    assert "--max-pulses" in typed and "`" not in typed


def test_an_unused_setting_is_warned_of_at_every_front_end(api, cli):
    body = {"name": "b", "qualify": 10, "strategy": "staircase"}
    assert api.post("/campaigns", json=body).json()["warning_codes"] == ["unused-setting"]
    assert "does not use --strategy" in cli("new", "c", "--qualify", 10, "--strategy", "iso").out
    amended = cli("amend", "c", "--precision", "5%", "--reason", "asked")
    assert "does not use --precision" in amended.out


def test_a_users_own_backticks_stay_text(cli):
    cli("new", "a", "--limits", 2, 50)
    for _ in "12":
        ran = cli("record", "a", 9, "failed", "--site", "`whoami`", "--note", "`level`")
    assert "Site `whoami` has been used" in ran.out and "“`level`”" in ran.out


def test_numpy_values_serve_as_arguments():
    asked = {"at": np.array([5, 6]), "probability": np.float32(0.5), "first_pulses": np.int64(1)}
    found = planner.fit_lifetime(example(ASKED["lifetime"][0]), distribution="weibull", **asked)
    assert [each.level for each in found.predicted_lives] == [5, 6]
