"""A guess needs evidence: what the reader decides, and what it leaves to the user."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner import InputError
from tests.planner.tables.files import bounds, lines, lives, outcomes, text

INF = np.inf
LIVES = [910, 1130, 760, 1010, 420, 505, 377, 460, 198, 240, 171, 222]


def with_lives(**columns):
    rows = zip(*columns.values(), LIVES, ["failed"] * 12, strict=True)
    return text([[*columns, "hours", "outcome"], *rows])


def thrice(*values):
    return np.repeat(values, 4).tolist()


@pytest.mark.parametrize(
    ("header", "values"),
    [("Batch", (1, 2, 3)), ("Piec", (1, 2, 3)), ("Rocznik", (2019, 2021, 2024))],
)
def test_a_numbering_is_no_level_however_the_lives_fall(header, values):
    table = lives(with_lives(**{header: thrice(*values)}))
    assert (table.level_name, [w.code for w in table.warnings]) == (None, ["pooled"])


def test_a_column_of_unknown_name_is_the_level_only_if_the_lives_show_it():
    table = lives(with_lives(Pegel=thrice(20, 26, 35)))
    assert table.level_name == "Pegel"
    assert "clearly do more harm" in table.notes[1]
    assert lives(with_lives(Pegel=thrice(35, 26, 20))).level_name is None
    with pytest.raises(InputError, match="`level='Partia'`"):
        lives(with_lives(Partia=thrice(11, 12, 13)))


def test_between_two_stresses_it_asks_and_then_warns_of_the_other():
    rows = [
        (t, v, life * 3 / v**2, 1)
        for t, life in zip(thrice(85, 105, 125), LIVES, strict=True)
        for v in (1, 2)
    ]
    file = text([["temperature [°C]", "voltage [V]", "hours", "failed"], *rows])
    with pytest.raises(InputError, match="which column holds the level"):
        lives(file)
    assert "'voltage [V]'" in lives(file, level="temperature").warnings[0]


def test_a_constant_stress_gives_way_to_the_one_that_varies():
    file = with_lives(voltage=[5] * 12, temperature=thrice(85, 105, 125))
    assert lives(file).level_name == "temperature"


@pytest.mark.parametrize(
    ("other", "amplitude"),
    [("mean stress [MPa]", "Sa [MPa]"), ("σm [MPa]", "σa [MPa]"), ("min load", "load")],
)
def test_the_mean_stress_is_not_taken_for_the_amplitude(other, amplitude):
    assert outcomes(lines(f"{other},{amplitude},fracture", "440,360,0", "489,400,1")) == [
        (360, False),
        (400, True),
    ]


def test_a_header_that_only_hints_at_the_level_does_not_outvote_another():
    with pytest.raises(InputError, match="which column holds the level"):
        outcomes(lines("Contrainte moyenne [MPa],Amplituda [MPa],fracture", "44,36,0", "49,40,1"))


def test_an_amplitude_without_a_unit_is_not_outvoted_by_an_unknown_kind_of_stress():
    with pytest.raises(InputError, match="`level='Sa'`"):
        outcomes(lines("midrange stress [MPa],Sa,fracture", "44,36,0", "49,40,1"))


@pytest.mark.parametrize("marks", [("1,0", "0,1"), ("x,", ",x")])
def test_a_column_for_each_outcome_beside_lives_and_counts(marks):
    file = lines("hours,failed,runout,count", f"50,{marks[0]},2", f"900,{marks[1]},7")
    assert bounds(lives(file)) == [[50, 50, 2], [900, INF, 7]]


def test_go_no_go_tests_with_nothing_but_labels_are_refused():
    with pytest.raises(InputError, match="which column holds the level"):
        outcomes(lines("Partia,damaged", *(f"{1 + i // 4},{int(i > 5)}" for i in range(12))))


def test_a_header_that_only_hints_at_the_time_does_not_outvote_richer_numbers():
    rows = zip([5, 10] * 6, LIVES, [1] * 12, strict=True)
    with pytest.raises(InputError, match="`time='Standzeit'`"):
        lives(text([["dwell time", "Standzeit", "failed"], *rows]))


def test_a_censor_flag_that_the_times_leave_open_is_asked():
    file = lines("hours,cens", "10,1", "25,0", "40,1", "55,0", "70,1")
    with pytest.raises(InputError, match=r"`failed_value='1'`\n.*`failed_value='0'`"):
        lives(file)
    assert lives(file, failed_value="1").lives.failures == 3


def test_flags_that_a_staircase_contradicts_are_asked():
    levels = [300, 310, 320, 310, 300, 310, 300, 310, 320]
    rows = [
        (level, int(after > level)) for level, after in zip(levels, [*levels[1:], 310], strict=True)
    ]
    with pytest.raises(InputError, match="probably reversed"):
        outcomes(text([["stress", "result"], *rows]))


INTERVALS = [[0, 100, 6], [100, 200, 3], [200, 300, 4], [300, INF, 13]]


@pytest.mark.parametrize(
    ("header", "gap", "named"),
    [
        ("StartTime,EndTime", "", {}),
        ("lower,upper", "*", {}),
        ("od,do", "", {"lower": "od", "upper": "do"}),
        ("od,do", "", {"lower": "column 1", "upper": "column 2"}),
    ],
)
def test_bounds_with_open_ends(header, gap, named):
    rows = [f"{gap},100,6", "100,200,3", "200,300,4", f"300,{gap},13"]
    assert bounds(lives(lines(f"{header},Count", *rows), **named)) == INTERVALS


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (["100,26,6", "200,20,3", "300,17,4"], None),
        (["100,26,6", "200,26,3", "300,26,4"], "new"),
        (["100,26,6", "200,26,9", "300,26,13"], "cumulative"),
    ],
)
def test_the_same_units_inspected_again_count_once(rows, kind):
    file = lines("hours,tested,failed", *rows)
    if kind:
        with pytest.raises(InputError, match=f"`readouts='{kind}'`"):
            lives(file)
    assert bounds(lives(file, readouts=kind)) == INTERVALS
    assert lives(file, readouts="separate").lives.tests > 60


def test_an_unknown_kind_of_readouts_is_refused_in_any_layout():
    with pytest.raises(InputError, match="Did you mean 'separate'"):
        lives(with_lives(), readouts="seperate")


def test_units_withdrawn_between_inspections_survive_until_then():
    file = lines("hours,tested,failed", "100,20,2", "200,15,3")
    assert bounds(lives(file, readouts="new")) == [
        [0, 100, 2],
        [100, INF, 3],
        [100, 200, 3],
        [200, INF, 12],
    ]


@pytest.mark.parametrize("header", ["entry", "Eintritt [h]", "hours before monitoring"])
def test_an_age_at_entry_is_no_stress(header):
    table = lives(with_lives(**{header: [life // 2 + 7 * (life % 5) for life in LIVES]}))
    assert table.level_name is None
    assert "no left truncation" in table.warnings[0]


def test_a_role_that_is_switched_off_stays_off():
    file = lines("stress,intact_at,cycles,count,mode,failed", "3,20,50,2,a,1", "2,,900,5,,0")
    off = dict.fromkeys(["level", "lower", "count", "mode_column", "outcome"], "none")
    table = lives(file, runout=900, **off)
    assert (bounds(table), table.level_name, table.mode_names) == (
        [[50, 50, 1], [900, INF, 1]],
        None,
        [],
    )
    with pytest.raises(InputError, match="needs a column for the time"):
        lives(file, time="none")


def test_a_header_that_is_unsafe_to_paste_is_named_by_its_place():
    file = lines("stress,$x", "4,1", "3,0", "3,1")
    with pytest.raises(InputError, match="`outcome='column 2'`"):
        outcomes(file)
    assert outcomes(file, outcome="column 2") == [(4, True), (3, False), (3, True)]


def test_a_legend_in_unknown_words_is_not_passed_over():
    with pytest.raises(InputError, match="marks a failure"):
        lives(lines("hours,Status (1 = still going)", "10,0", "25,0", "70,1"))


def test_two_tables_under_each_other_are_compared():
    first, second = (
        ["fluence,sites,damaged", *(f"{x},10,{n}" for x, n in zip((6, 8, 10), counts, strict=True))]
        for counts in ((0, 1, 5), (6, 9, 10))
    )
    file = lines("Coating A", *first, "Coating B", *second)
    assert "`where='part=1'`" in planner.fit(file).warnings[0]
    assert planner.fit(file, planner.ReadOptions(where=["part=2"])).failures == 25


def test_a_row_for_each_look_at_a_unit_is_no_test_of_its_own():
    rows = [
        (unit, 100 * look, int(look == last))
        for unit, last in zip("abcd", (2, 3, 4, 3), strict=True)
        for look in range(1, last + 1)
    ]
    file = text([["Unit", "hours", "failed"], *rows])
    with pytest.raises(InputError, match="one unit, seen again"):
        lives(file)
    assert [row[:2] for row in bounds(lives(file, readouts="new"))] == [
        [100 * (last - 1), 100 * last] for last in (2, 3, 4, 3)
    ]
    with pytest.raises(InputError, match="R-on-1"):
        planner.fit(text([["Site", "fluence", "failed"], *rows]))


def test_a_remark_that_voids_a_test_is_pointed_out():
    found = planner.fit(lines("fluence,damage,comment", "8,0,", "3,1,invalid: dust", "12,1,"))
    assert "row 3" in found.warnings[0]


def test_an_empty_column_of_outcomes_is_not_passed_over():
    with pytest.raises(InputError, match="the outcome is empty"):
        lives(lines("lower,upper,event,count", "5,5,,1", "9,9,,7"))


def test_the_limit_that_is_proposed_allows_for_rigs_that_stop_late():
    with pytest.raises(InputError, match="`runout='10000000'`\n"):
        lives(lines("load,cycles", "3,400000", "2,10086034", "1,10002511"))


HEADERS = [
    "level", "stress [MPa]", "x", "temp", "cycles", "hours", "N", "lower", "upper", "start", "end",
    "failed", "runout", "cens", "Result", "Damage [%]", "tested", "count", "Frequency", "Stk",
    "mode", "site", "note", "excluded", "batch", "voltage", "",
]  # fmt: skip
CELLS = [
    ["0", "1"], ["1", "2", "3", "10"], ["5", "7.5", "900", ">900", "0", "-1"], ["failed", "ok"],
    ["x", "o", ""], ["a", "b", "Total"], [""], ["4 h", "50%", "*"],
]  # fmt: skip


@st.composite
def jumbles(draw):
    headers, rows = (
        draw(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=5)),
        draw(st.integers(1, 9)),
    )
    kinds = [st.sampled_from(draw(st.sampled_from(CELLS))) for _ in headers]
    return text([headers, *([draw(kind) for kind in kinds] for _ in range(rows))])


@given(jumbles(), st.sampled_from([{}, {"tested": "10"}, {"outcome": "none"}, {"level": "none"}]))
@settings(max_examples=400)
@pytest.mark.filterwarnings("error")
def test_any_jumble_is_read_or_refused_but_never_crashes(file, named):
    for read in (outcomes, lives, lambda file, **named: lives(file, runout=900, **named)):
        try:
            assert read(file, **named)
        except InputError as error:
            assert "tests.csv" in str(error)
