"""A guess needs evidence: what the reader decides, and what it leaves to the user."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import planner
from planner import InputError
from planner.tables import effects
from planner.tables.lives import read_lives
from planner.tables.observations import Observations
from planner.tables.options import Columns
from planner.tables.reader import read_table
from tests.planner.tables.files import lines, text, xls, xlsx

INF = np.inf
LIVES = [910, 1130, 760, 1010, 420, 505, 377, 460, 198, 240, 171, 222]


def lives(file, **columns):
    return read_lives(read_table(file), Columns(**columns))


def bounds(table):
    return np.c_[table.lives.lower, table.lives.upper, table.lives.count].tolist()


def outcomes(file, **options):
    return [(r.level, r.failed) for r in planner.fit(file, **options).snapshot.records]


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


def test_the_likelihood_ratio_of_exact_lives_is_the_t_test():
    group = np.arange(60) % 2
    times = np.exp(stats.norm.ppf((np.arange(60) * 7 % 60 + 0.5) / 60) - 0.6 * group)
    column = read_table(text([["g"], *group[:, None].tolist()])).columns[0]
    found = effects.trend(Observations(np.arange(60), times, times, np.ones(60, int)), column)
    expected = stats.ttest_ind(np.log(times[group == 0]), np.log(times[group == 1])).pvalue
    assert found == (pytest.approx(expected, rel=0.05), True)


def test_the_likelihood_ratio_of_censored_lives_is_that_of_scipys_fits():
    # The second group is the first with shorter lives, so that fits of each alone share one sd.
    ends = np.exp([-np.inf, -1, 0, 0.5, 0.5, 0.8, 1.5, np.inf])
    lower, upper = (np.concatenate([part, part / 2]) for part in (ends[:-1], ends[1:]))

    def log_likelihood(lower, upper):
        with np.errstate(divide="ignore"):
            low, high = np.log(lower), np.log(upper)
        normal = stats.norm(*stats.norm.fit(stats.CensoredData.interval_censored(low, high)))
        each = np.where(low == high, normal.pdf(low), normal.cdf(high) - normal.cdf(low))
        return 10 * np.log(each).sum()

    ratio = 2 * (2 * log_likelihood(lower[:7], upper[:7]) - log_likelihood(lower, upper))
    column = read_table(text([["g"], *[[0]] * 7, *[[1]] * 7])).columns[0]
    found = effects.trend(Observations(np.arange(14), lower, upper, np.full(14, 10)), column)
    assert found == (pytest.approx(stats.chi2.sf(ratio * 137.5 / 140, 1), rel=0.01), True)


def test_a_column_with_no_effect_at_all_does_no_harm():
    column = read_table(text([["x"], *[[1], [2], [3]] * 3])).columns[0]
    found = effects.trend(Observations.of_outcomes(np.arange(9) < 3), column)
    assert found == (pytest.approx(1, abs=1e-3), False)


def test_a_staircase_matrix_with_its_levels_across():
    file = lines(",Stress [MPa]", "No,300,310,320", "1,o", "2,,o", "3,,,x", "4,,x", "5,o")
    assert outcomes(file) == [(300, False), (310, False), (320, True), (310, True), (300, False)]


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
