from pathlib import Path

import pytest

LIDT = (
    "Sample: <b>$M7$</b>\nPulses;LIDT [mJ/cm²];Error\n1;16000;400\n100;8000;200\n10000;4000;100\n"
)


@pytest.fixture
def lidt(cli):
    Path("lidt.csv").write_text(LIDT, encoding="cp1252")
    return lambda *options: cli("damage-curve", "lidt.csv", *options)


def test_thresholds_are_converted_extrapolated_and_reported(lidt):
    outputs = ["--json", "--report", "r.html", "--figures", "f", "--figure-format", "svg"]
    found = lidt("--laws", "jee", "--unit", "J/cm2", "--at", "1e6", "1e8", *outputs).json
    assert found["unit"] == "J/cm²"
    assert [t["estimate"] for t in found["thresholds"]] == pytest.approx([2, 1], rel=0.01)
    assert sorted(path.name for path in Path("f").iterdir()) == ["damage-curve.svg", "laws.svg"]
    assert "&lt;b&gt;$M7$&lt;/b&gt;" in Path("r.html").read_text(encoding="utf-8")


def test_a_mistake_exits_2_with_its_cause(lidt):
    ran = lidt("--classes", "one,two")
    assert (ran.code, ran.out) == (2, "")
    assert "--classes takes numbers" in ran.err
