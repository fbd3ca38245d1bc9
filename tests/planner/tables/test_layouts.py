"""Ladders, staircase matrices and local habits, as labs save them."""

import numpy as np
import pytest

from planner import InputError
from planner.tables.reader import read_table
from tests.planner.tables.files import bounds, lines, lives, outcomes, text, xls, xlsx

INF = np.inf
LADDER = [(8, False)] * 4 + [(10, True)] * 2 + [(10, False)] * 2 + [(12, True)] * 4
SHARES = [["fluence", "tested", "damaged"], [8, 4, 0], [10, 4, 0.5], [12, 4, 1]]


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (xlsx(SHARES, percent="C"), {}),
        (xls(SHARES, percent="C"), {}),
        (lines("fluence,sites,damaged", "8,4,0%", "10,4,50 %", "12,4,100%"), {}),
        (lines("fluence,Damage probability", "8,0", "10,0.5", "12,1"), {"tested": 4}),
        (lines("Sites per level: 4", "fluence,Damage [%]", "8,0", "10,50", "12,100"), {}),
        (
            lines(
                "# Energy Probability Max",
                "# (micro J) (%) (micro J)",
                "8 0 8.1",
                "10 50 10.1",
                "12 100 12.1",
            ),
            {"tested": "4"},
        ),
        (lines("fluence,tested,damaged", "0,4,0", "8,4,0", "10,4,2", "12,4,4"), {}),
        (lines("fluence,tested,damaged", "8,4,0", "10,4,2", "12,4,4", "30,12,6"), {}),
        (
            lines("fluence,rotti,sani", "8,0,4", "10,2,2", "12,4,0"),
            {"outcome": "rotti", "survived": "sani"},
        ),
        (lines("fluence,damage,Frequency", "8,0,4", "10,1,2", "10,0,2", "12,1,4"), {}),
        (
            lines(
                "Fluence\tSites\tDamaged",
                "J/cm\\+(2)",
                "355 nm\teach",
                "8\t4\t0",
                "10\t4\t2",
                "12\t4\t4",
            ),
            {},
        ),
        (lines('"fluence" "n" "failed"', '"1" 8 4 0', '"2" 10 4 2', '"3" 12 4 4'), {}),
    ],
    ids=range(12),
)
def test_ladders_as_labs_save_them(file, options):
    assert outcomes(file, **options) == LADDER


def test_shares_ask_for_the_number_of_sites():
    with pytest.raises(InputError, match="`tested=NUMBER`"):
        outcomes(lines("fluence,Damage [%]", "8,0", "10,50"))


def test_a_control_that_failed_is_refused():
    with pytest.raises(InputError, match="a control has failed"):
        outcomes(lines("fluence,tested,damaged", "0,4,1", "8,4,0"))


def test_a_staircase_matrix_is_read_in_the_order_of_its_columns():
    file = lines(
        "Series 7",
        "Stress [MPa],1,2,3,4,5,i",
        "320,,,x,,,2",
        "310,,o,,x,,1",
        "300,o,,,,o,0",
        "x = broken",
    )
    assert outcomes(file) == [(300, False), (310, False), (320, True), (310, True), (300, False)]


def test_a_staircase_matrix_with_its_levels_across():
    file = lines(",Stress [MPa]", "No,300,310,320", "1,o", "2,,o", "3,,,x", "4,,x", "5,o")
    assert outcomes(file) == [(300, False), (310, False), (320, True), (310, True), (300, False)]


def test_a_german_run_out_beside_decimal_points():
    file = xlsx([["load", "cycles", "Ra"], [400, 61000, "0.12"], [260, ">2.000.000", "0.12"]])
    assert bounds(lives(file)) == [[61000, 61000, 1], [2e6, INF, 1]]


@pytest.mark.parametrize(
    ("header", "encoding", "unit"),
    [
        ("Fluence (mJ/cm²),Damaged…", "cp1252", "mJ/cm²"),
        ("温度（℃）,故障", "cp932", "°C"),
        ("能量(μJ),损伤", "gbk", "µJ"),
        ("플루언스(mJ/㎠),손상", "cp949", "mJ/cm²"),
    ],
)
def test_the_encoding_is_the_one_in_which_the_unit_makes_sense(header, encoding, unit):
    table = read_table(text([header.split(","), [8, 0], [9, 1]], encoding=encoding))
    assert (",".join(table.headers), table.columns[0].unit) == (header, unit)
