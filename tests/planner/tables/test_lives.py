import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.tables.lives import read_lives
from planner.tables.options import Columns
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.errors import InputError

INF = np.inf


def read(text, unit=None, **columns):
    return read_lives(read_table(Upload("tests.csv", text.encode())), Columns(**columns), unit)


def rows(table):
    lives = table.lives
    return np.c_[lives.level, lives.lower, lives.upper, lives.count].tolist()


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("stress,hours,outcome\n3,50,failed\n2,900,survived", {}),
        ("hours,runout,stress\n50,0,3\n900,1,2", {}),
        ("stress,hours,censored\n3,50,no\n2,900,yes", {}),
        ("Spannung;Zeit;Ergebnis\n3,0;5,0E+01;Bruch\n2,0;900;Durchläufer", {}),
        ("stress,hours\n3,50\n2,900", {"runout": 900}),
        ("stress,lower,upper\n3,50,50\n2,900,", {}),
        ("stress,lower,upper\n3,50,50\n2,900,inf", {}),
        (
            "a,b,c\n3,50,7\n2,900,8",
            {"level": "a", "time": "b", "outcome": "c", "failed_value": "7"},
        ),
        ("stress,hours,outcome,excluded\n3,50,failed,\n9,1,failed,dust\n2,900,survived,", {}),
        ("stress,cycles\n3,50\n2,> 900", {}),
        ("stress,cycles\n3,50\n2,900+", {}),
        ("fluence,Damage at pulse\n3,50\n2,-", {"runout": 900}),
        ("fluence,damaged,Damage pulse\n3,yes,50\n2,no,", {"runout": 900}),
        ("stress,Frequency [Hz],cycles,failed\n3,20,50,1\n2,20,900,0", {}),
        ("stress,Frequency,cycles,failed\n3,20,50,1\n2,20,900,0", {"count": "none"}),
        ("stress,Duty cycle,Pulse current [mA],hours,failed\n3,1,7,50,1\n2,1,7,900,0", {}),
        ("stress,start,end,hours,failed\n3,8,58,50,1\n2,8,908,900,0", {}),
        ("stress,from,to\n3,50,50\n2,900,", {}),
        ("specimen,stress,cycles\nA,3,50\nB,2,900\nMean,2.5,475", {"runout": 900}),
    ],
)
def test_layouts_give_the_same_lives(text, columns):
    assert rows(read(text, **columns)) == [[3, 50, 50, 1], [2, 900, INF, 1]]


@pytest.mark.parametrize(
    ("header", "life", "unit"),
    [
        ("Number of pulses", 2, "pulses"),
        ("Shot count", 2, "pulses"),
        ("N", 2, "pulses"),
        ("Total cycles", 2, "cycles"),
        ("Cycles (N)", 2, "cycles"),
        ("Cycles (max. 1e7)", 2, "cycles"),
        ("Cycles [10^3]", 2e3, "cycles"),
        ("Cycles (x1000)", 2e3, "cycles"),
        ("Lastspiele × 10⁶", 2e6, "cycles"),
        ("Million cycles", 2e6, "cycles"),
        ("Life [kcycles]", 2, "kilocycles"),
        ("Time [1000 h]", 2e3, "h"),
    ],
)
def test_the_header_gives_the_unit_and_scale_of_time(header, life, unit):
    table = read(f"fluence,{header},failed\n3,2,1")
    assert (rows(table), table.time_unit) == ([[3, life, life, 1]], unit)


def test_tests_under_different_conditions_are_not_pooled_silently():
    text = "R,stress,cycles,failed\n" + "0.1,3,50,1\n-1,3,20,1\n" * 2
    assert [warning.code for warning in read(text).warnings] == ["pooled"]


def test_bounds_hold_every_kind_of_censoring_with_counts():
    table = read("load,lower,upper,count\n1,,10,2\n1,10,20,3\n1,25,25,1\n1,40,,4")
    assert rows(table) == [[1, 0, 10, 2], [1, 10, 20, 3], [1, 25, 25, 1], [1, 40, INF, 4]]
    assert "10 tests (1 failed at a known time, 3 failed between checks" in table.notes[0]


def test_inspections_are_left_and_right_censored():
    table = read("load,hours,inspected,failed\n1,10,5,2\n1,20,4,4")
    assert rows(table) == [[1, 0, 10, 2], [1, 10, INF, 3], [1, 0, 20, 4]]


@pytest.mark.parametrize(
    ("columns", "lower"),
    [
        ({}, [0, 100, 1000, 1000]),
        ({"detection": "interval"}, [0, 1, 100, 1000]),
        ({"checks": [1, 10, 100, 1000]}, [0, 10, 100, 1000]),
        ({"detection": "offline"}, [0, 0, 0, 1000]),
    ],
)
def test_detection_sets_the_last_time_known_intact(columns, lower):
    text = "fluence,pulses,damaged\n9,1,1\n5,100,1\n3,1000,1\n2,1000,0"
    assert read(text, **columns).lives.lower.tolist() == lower


def test_times_that_look_like_checks_are_called_out():
    text = "fluence,pulses,damaged\n" + "5,100,1\n4,1000,1\n" * 5
    assert "`detection='interval'`" in read(text).warnings[0]
    assert not read(text, detection="online").warnings


def test_levels_are_converted():
    table = read("Fluence [mJ/cm²],pulses,damaged\n12300,5,1", unit="J/cm2")
    assert (table.lives.level[0], table.level_unit, table.time_unit) == (12.3, "J/cm²", "pulses")


def test_one_mode_censors_the_others():
    table = read("fluence,pulses,damaged,mode\n5,3,1,Defect\n4,80,1,colour\n6,2,1,defect.\n2,99,0,")
    assert table.mode_names == ["Defect", "colour"]
    assert table.of_mode("DEFECT").upper.tolist() == [3, INF, 2, INF]
    with pytest.raises(InputError, match="Did you mean 'colour'"):
        table.of_mode("color")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "stress,cycles\n3,50\n2,900\n1,900",
            "longest time is 900, and 2 of 3 rows.*\n.*`runout='900'`",
        ),
        ("stress,cycles,failed\n3,0,1", "row 2, 'cycles': must be positive"),
        ("stress,cycles,failed\n3,-5,1", "must be positive"),
        ("stress,cycles,failed\n0,5,1", "'stress': must be positive"),
        ("stress,cycles,failed\n3,5,1\n3,,1", "row 3, 'cycles': the time is missing"),
        ("stress,cycles,failed\n3,5,1\n3,,0", "row 3.*\n.*`runout=NUMBER`"),
        ("stress,cycles,failed\n3,>5,1", "marks a run-out, but 'failed' has a failure"),
        ("stress,Cycles (log),failed\n3,5.2,1", "logarithms"),
        ("log stress,cycles,failed\n3,5,1", "logarithms"),
        ("stress,cycles,failed,Frequency\n3,5,1,20", "No: `count='none'`"),
        ("fluence,Pulses,Damage pulse,damaged\n3,1000,5,1", "which column holds the time"),
        ("stress,lower,upper\n3,90,20", "row 2, 'lower': the interval is reversed"),
        ("stress,lower,upper\n3,-1,20", "cannot be negative"),
        ("stress,cycles,failed\n3,5,1\n3,5,maybe", "row 3, 'failed': unknown outcome"),
        ("stress,cycles,event\n3,5,interval", "needs an earlier time"),
        ("hours,inspected,failed\n5,3,4", "4 of only 3"),
        ("stress,cycles,failed,mode\n3,5,1,a\n3,5,1,", "this failure has no mode"),
        ("a,b,cycles,failed\n4,2,9,1\n7,5,5,1", "`level='a'`\n.*`level='b'`"),
        ("stress,cycles,failed,count\n3,5,1,0", "holds no tests"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@given(
    st.lists(st.tuples(st.integers(1, 99), st.integers(2, 10**9), st.booleans()), min_size=1),
    st.sampled_from([",", ";", "\t"]),
    st.permutations(range(3)),
)
def test_any_tests_come_back_as_written(tests, delimiter, order):
    lines = [("Stress [MPa]", "Cycles", "Result")]
    lines += [(x, n, "Failure" if failed else "RunOut") for x, n, failed in tests]
    table = read("\n".join(delimiter.join(str(line[i]) for i in order) for line in lines))
    assert rows(table) == [[x, n, n if failed else INF, 1] for x, n, failed in tests]


def test_a_column_of_units_goes_to_the_times():
    table = read("Stress [MPa],Cycles,Result,Unit\n300,1369,failed,kcycles\n")
    assert (table.time_unit, table.level_unit) == ("kilocycles", "MPa")


def test_percentages_of_those_inspected():
    table = read("stress,hours,tested,failed [%]\n300,100,200,30\n")
    assert rows(table) == [[300, 0, 100, 60], [300, 100, INF, 140]]


def test_failures_that_all_outlast_the_survivals_are_called_reversed():
    text = "stress,cycles,failed\n" + "280,1e7,1\n" * 3 + "300,2e5,0\n300,3e5,0\n320,1e5,0\n"
    with pytest.raises(InputError, match="probably reversed"):
        read(text)
    assert read(text, failed_value="0").lives.failures == 3
