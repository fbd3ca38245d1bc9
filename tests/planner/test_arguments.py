import inspect

import numpy as np
import pytest

import planner
from planner.arguments import names_among, numbers_in, pairs_in
from planner.cli.ageing import ageing
from planner.cli.damage_curve import damage_curve
from planner.cli.lifetime import lifetime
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


@pytest.mark.parametrize("command", [lifetime, damage_curve, ageing])
def test_python_takes_the_options_of_the_command_line_as_keywords(command):
    output = {"report", "figures", "figure_format", "as_json", "full"}
    reading = set(inspect.signature(planner.ReadOptions).parameters)
    parameters = inspect.signature(getattr(planner, f"fit_{command.__name__}")).parameters
    keywords = {name for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}
    options = set(inspect.signature(with_option_groups(command)).parameters)
    assert keywords == options - output - reading - {"file"}
