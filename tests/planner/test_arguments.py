import inspect

import numpy as np
import pytest

import planner
from planner.arguments import counts_in, names_among, numbers_in, pairs_in
from planner.campaigns.analyses import ANALYSES
from planner.cli.analyses import commands
from planner.cli.option_groups import with_option_groups


@pytest.mark.parametrize("given", ["1e3, 20", [1000, 20, 1000], np.array([1000, 20])])
def test_numbers_come_as_text_or_in_any_container(given):
    assert numbers_in(given, "--at") == [1000, 20]


def test_one_value_needs_no_list():
    assert numbers_in(0, "--at") == [0]
    assert names_among(["fatigue-limit"], "Fatigue_limit", "relation") == ["fatigue-limit"]


@pytest.mark.parametrize("given", ["1,x", [[1, 2]], [None]])
def test_what_is_no_number_is_refused_with_its_option(given):
    with pytest.raises(planner.InputError, match="--at takes numbers"):
        numbers_in(given, "--at")


def test_a_value_may_hold_an_equals_sign_and_so_may_a_header():
    assert pairs_in([" note = a=b ", "Lot="], "--detail") == {"note": "a=b", "Lot": ""}
    assert pairs_in(["Dose (E=1 MeV)=5"], "--mission", by_column=True) == {"dose (e=1 mev)": "5"}


@pytest.mark.parametrize("items", [["a"], ["=1"], ["a=1", "a=2"]])
def test_what_is_no_pair_or_comes_twice_is_refused_with_its_option(items):
    with pytest.raises(planner.InputError, match="--sample takes KEY=VALUE"):
        pairs_in(items, "--sample")


@pytest.mark.parametrize("name", ANALYSES)
def test_python_takes_the_options_of_the_command_line_as_keywords(name):
    output = {"report", "figures", "figure_format", "as_json", "full"}
    output |= {"issue", "issued_by", "supersedes", "reason"}  # those of Workspace.issue_analysis
    reading = set(inspect.signature(planner.ReadOptions).parameters)
    parameters = inspect.signature(
        getattr(planner, ANALYSES[name].function.partition(":")[2])
    ).parameters
    keywords = {name for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}
    options = set(inspect.signature(with_option_groups(commands()[name])).parameters)
    assert keywords == options - output - reading - {"file", "a", "b", "db", "output"}


@pytest.mark.parametrize(
    ("typed", "counts"),
    [
        ("5e5", [5e5]), ("500,000", [5e5]), ("10,000,000", [1e7]), ("1 500", [1500]),
        ("2.000.000", [2e6]), ("10,100,1000", [10, 100, 1000]), ("10, 100, 1,000", [10, 100, 1000]),
        ("10, 100, 1,500", None), ("10,100,1,500", None), ("100,1,000", None), ("1.500", None),
    ],
)  # fmt: skip
def test_counts_as_people_type_them(typed, counts):
    if counts:
        assert counts_in(typed, "--checks") == counts
    else:
        with pytest.raises(planner.InputError, match="--checks"):
            counts_in(typed, "--checks")


@pytest.mark.parametrize("count", ["5e5", "500,000"])
def test_every_count_takes_an_exponent_or_thousands(cli, count):
    options = [
        w
        for flag in ("--max-pulses", "--required-life", "--checks", "--budget")
        for w in (flag, count)
    ]
    stored = cli("new", "a", "--qualify", 10, *options, "--json").json["settings"]
    assert [stored[k] for k in ("max_pulses", "required_life", "budget", "checks")] == [5e5] * 3 + [
        [5e5]
    ]
    record = cli(
        "record", "a", 10, "failed", "--pulses", "600,000", "--intact-at", count, "--json"
    ).json
    assert (record["pulses"], record["intact_at"]) == (6e5, 5e5)


def test_a_typed_level_may_carry_its_unit():
    proof = planner.Campaign(qualify="60 ksi")
    assert (proof.unit, proof.settings.qualify, proof.settings.domain) == ("ksi", 60, "fatigue")
    converted = planner.Campaign(("10ksi", 900), unit="MPa")
    converted.amend("wider", limits=(50, "1 kN/mm2"))
    assert converted.history[0].before["limits"] == pytest.approx([68.9476, 900], abs=1e-4)
    assert converted.settings.limits == (50, 1000)
    with pytest.raises(planner.InputError, match="another has no unit"):
        planner.Campaign((100, 600), qualify="60 ksi")
