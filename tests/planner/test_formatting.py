import math

import pytest

from planner import Interval
from planner.formatting import bracketed, column_word, listed, percent, stated, with_unit


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        (Interval(9.3, 8.41234, 10.2), "9.3 h (95 % interval 8.4 to 10.2)"),
        (Interval(100, 99.99, 100.02), "100.000 h (95 % interval 99.990 to 100.020)"),
        (Interval(9, 2, math.inf), "9 h (95 % interval 2 to unbounded)"),
        (Interval(math.inf, 2, math.inf), "unbounded (95 % interval 2 to unbounded)"),
    ],
)
def test_an_interval_in_a_sentence(interval, text):
    assert stated(interval, "h") == text


def test_an_interval_in_a_cell():
    assert bracketed(Interval(9.321, 8.416, 10.24)) == "9.3 (8.4 to 10.2)"
    assert bracketed(Interval(0.5, 0.25, 1), percent) == "50 % (25 % to 100 %)"


def test_a_list_says_when_it_is_cut_short():
    assert (listed("abc", 3), listed("abc", 2)) == ("a, b, c", "a, b, ...")


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("lot=A1", "lot=A1"),
        ("band gap [eV]=5.5", '"band gap [eV]=5.5"'),
        ("lot=$(date)", "COLUMN"),
        ('lot="; date', "COLUMN"),
    ],
)
def test_a_header_or_a_cell_stays_text_in_a_suggested_command(text, word):
    assert column_word(text) == word


def test_a_long_count_of_pulses_has_its_thousands_apart():
    assert with_unit(1e6, "pulses") == "1,000,000 pulses"
    assert (with_unit(3000, "pulses"), with_unit(1e6, "h")) == ("3000 pulses", "1e+06 h")
    found = stated(Interval(estimate=1.52e6, lower=95_400, upper=3.9e13), "pulses")
    assert found == "1,500,000 pulses (95 % interval 95,000 to 3.9e+13)"
