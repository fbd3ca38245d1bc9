from pathlib import Path

import numpy as np
import pytest

from tests import seeds


@pytest.fixture
def file(cli):
    stress = np.resize([200, 300, 400], 30)
    cycles = 1e6 * (stress / 200) ** -5 * np.exp(0.4 * seeds.even_normal(stress))
    lines = [f"{x},{min(n, 1.2e6):.0f}" for x, n in zip(stress, cycles, strict=True)]
    Path("sn.csv").write_text("\n".join(["Sample: <b>$7$</b>", "Stress [MPa],Cycles", *lines]))
    return "sn.csv"


def test_json_holds_the_fixed_keys(cli, file):
    found = cli(
        "lifetime", file, "--runout", "1.2e6", "--at", 150, 250, "--life", 1e7, "--json"
    ).json
    assert (found["tests"], found["time_unit"]) == (30, "cycles")
    assert [(each["level"], each["probability"]) for each in found["life"]] == [
        (level, share) for level in (150, 250) for share in (0.01, 0.1, 0.5)
    ]
    assert found["life"][2]["lower"] < 1e6 * 0.75**-5 < found["life"][2]["upper"]
    assert found["safe_level"][2]["lower"] < 200 * 10**-0.2 < found["safe_level"][2]["upper"]
    assert found["models"]["power/lognormal"]["mle"]["log_likelihood"] < 0
    assert "Akaike" in found["weights"]


def test_the_report_and_the_four_figures_are_written(cli, file):
    ran = cli("lifetime", file, "--runout", "1.2e6", "--report", "r.html", "--figures", "out")
    assert "The 1 % life at 200 MPa is" in ran.out
    names = sorted(path.stem for path in Path("out").glob("*.png"))
    assert names == ["corner", "life-distribution", "probability-plot", "stress-life"]
    report = Path("r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$7$" in report
    assert "survived 1200000" in report


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--runout 1200000"),
        (["--runout", "none", "--where", "Stress=300"], "one level only"),
        (["--runout", "none", "--checks", "1,x"], "--checks takes numbers"),
        (["--runout", "none", "--detection", "late"], "Unknown detection"),
    ],
)
def test_mistakes_exit_2_with_the_cause(cli, file, options, cause):
    ran = cli("lifetime", file, *options)
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


@pytest.mark.parametrize(
    "command",
    [
        "lifetime two_mode_s_on_1.csv --life 50 100.000",
        "lifetime two_mode_s_on_1.csv --checks=10,100.000",
        "damage-curve two_mode_s_on_1.csv --at 100.000",
        "record a 3 survived --pulses 100.000",
    ],
)
def test_a_count_that_may_have_a_thousands_separator_is_refused(cli, command):
    cli("new", "a", "--limits", 2, 50, "--max-pulses", "1e6", "--use-level", 3)
    ran = cli(*command.split())
    assert ran.code == 2 and "Write 100000 or 100.0000" in ran.err
