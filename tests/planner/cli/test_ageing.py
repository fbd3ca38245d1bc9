from pathlib import Path

import pytest

GROUPS = "gamma [rad/h],hours,tested,failed\n0,500,50,1\n0,1000,50,5\n90,500,50,9\n90,1000,50,30\n"


@pytest.fixture
def ageing(cli):
    Path("groups.csv").write_text(GROUPS)
    return lambda *options: cli("ageing", "groups.csv", *options)


def test_a_tested_group_is_predicted_as_it_fared(ageing):
    mission = ["--mission", "Gamma=1.5 rad/min", "--duration", "1000", "--models", "weibull"]
    found = ageing(*mission, "--json", "--figures", "f").json["mission"]
    assert found["intensities"] == pytest.approx({"operation": 1, "gamma": 90})
    assert found["reliability"]["estimate"] == pytest.approx(20 / 50, abs=0.03)
    assert len(list(Path("f").glob("*.png"))) == 3


@pytest.mark.parametrize("mission", [["gamma"], ["gamma=1", "--mission", "Gamma=2"]])
def test_a_faulty_mission_exits_2(ageing, mission):
    ran = ageing("--mission", *mission)
    assert (ran.code, ran.out) == (2, "")
    assert "--mission takes COLUMN=VALUE" in ran.err
