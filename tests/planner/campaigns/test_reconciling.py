"""An import is matched to the records: by site, and by content where there are no sites."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from tests.planner.tables.files import lines

TESTS = [(f"A{n}", 8 + n / 2, "failed" if n % 3 == 0 else "survived") for n in range(12)]


def file(tests=TESTS, has_sites=True):
    rows = [("site", "level", "result"), *tests]
    return lines(*(",".join(map(str, row[not has_sites :])) for row in rows))


def held(campaign):
    return sorted((record.level, record.outcome) for record in campaign.records)


def counts(preview):
    found = preview.to_dict()
    return [len(found[kind]) for kind in ("new", "unchanged", "changed", "missing")]


@pytest.fixture
def campaign():
    return planner.Campaign((2, 50))


@given(
    st.permutations(range(12)),
    st.dictionaries(st.integers(0, 11), st.sampled_from(["level", "outcome"]), max_size=3),
    st.integers(0, 4),
    st.booleans(),
)
def test_a_revised_file_leaves_just_its_tests_and_one_undo_takes_it_back(order, edits, more, sites):
    campaign = planner.Campaign((2, 50))
    campaign.import_file(file(has_sites=sites))
    before, revised = campaign.records, [list(test) for test in TESTS]
    for place, what in edits.items():
        opposite = "survived" if revised[place][2] == "failed" else "failed"
        revised[place][1:] = (
            [30 + place, TESTS[place][2]] if what == "level" else [TESTS[place][1], opposite]
        )
    rows = [revised[place] for place in order] + [(f"B{n}", 3, "failed") for n in range(more)]
    assert counts(campaign.import_file(file(rows, sites), preview=True)) == [
        more,
        12 - len(edits),
        len(edits),
        0,
    ]
    for options in [{}, {"only_new": True}][: 1 + bool(edits)]:
        with pytest.raises(
            planner.ConflictError, match="`revise" if edits or more else "holds all"
        ):
            campaign.import_file(file(rows, sites), **options)
    assert campaign.records == before
    campaign.import_file(file(rows, sites), revise=True)
    assert held(campaign) == sorted((level, outcome) for _, level, outcome in rows)
    assert "nothing new" in campaign.import_file(file(rows, sites), revise=True).headline
    if edits or more:
        campaign.undo()
        assert campaign.records == before


@pytest.mark.parametrize("options", [{}, {"only_new": True}, {"revise": True}])
def test_new_sites_at_an_old_level_are_new(campaign, options):
    for row in "AB":
        campaign.import_file(file([(f"{row}{n}", 10, "survived") for n in range(15)]), **options)
    assert len(campaign.records) == 30


def test_a_site_is_matched_whatever_its_case_and_spaces(campaign):
    campaign.record(8, "failed", site="a 0")
    assert counts(campaign.import_file(file(), preview=True)) == [11, 1, 0, 0]


def test_a_missing_record_stays(campaign):
    campaign.import_file(file())
    assert counts(campaign.import_file(file(TESTS[2:]), preview=True)) == [0, 10, 0, 2]
    campaign.import_file(file(TESTS[2:]), revise=True)
    assert len(campaign.records) == 12


@pytest.mark.parametrize("correction", [{"outcome": "survived"}, {"site": "Z9"}])
def test_an_old_file_does_not_reverse_a_correction(campaign, correction):
    campaign.import_file(file())
    corrected = campaign.correct(1, **correction)
    campaign.exclude(2, "dust")
    campaign.import_file(file([*TESTS, ("B1", 9, "failed")]), revise=True)
    assert (campaign.records[0], campaign.records[1].excluded) == (corrected, "dust")
    assert len(campaign.records) == 13


def test_records_without_sites_are_found_in_a_file_that_has_them(campaign):
    for _, level, outcome in TESTS[:5]:
        campaign.record(level, outcome)
    assert len(campaign.import_file(file(), only_new=True).records) == 7


def test_a_row_that_is_equal_by_chance_is_added_with_a_warning(campaign):
    campaign.import_file(file(has_sites=False))
    others = [TESTS[0], *(("", 20 + n, "failed") for n in range(3)), ("", 5, "survived")]
    added = campaign.import_file(file(others, has_sites=False), only_new=True)
    assert (len(added.records), added.warnings[0].code) == (5, "matched-by-content")


def test_a_second_days_staircase_without_sites_loses_no_test_in_silence(campaign):
    first = [("", 10, "survived")] * 5 + [("", 12, "failed")] * 5
    second = [("", 10, "survived")] * 5 + [("", 10, "failed"), ("", 8, "survived")]
    campaign.import_file(file(first, has_sites=False))
    with pytest.raises(planner.ConflictError, match="`again"):
        campaign.import_file(file(second, has_sites=False), only_new=True)
    assert len(campaign.import_file(file(second, has_sites=False), again=True).records) == 7


def test_a_retried_revision_acts_once_and_is_told_the_same(tmp_path):
    campaign = planner.Workspace(tmp_path / "a.db").create("a", limits=(2, 50))
    campaign.import_file(file())
    revised = file([("A0", 8, "survived"), *TESTS[1:], ("B1", 9, "failed")])
    first = campaign.import_file(revised, revise=True, key="k")
    reopened = planner.Workspace(tmp_path / "a.db").open("a")
    assert reopened.import_file(revised, revise=True, key="k") == first
    reopened.undo()
    assert held(campaign) == sorted(test[1:] for test in TESTS)


def test_a_revision_in_the_samples_favour_is_a_reservation():
    campaign = planner.Campaign(qualify=10)
    tests = [(f"P{n}", 10, "survived") for n in range(30)]
    campaign.import_file(file([("P0", 10, "failed"), *tests[1:]]))
    campaign.import_file(file(tests), revise=True)
    assert campaign.status().headline.startswith("Passed, with a reservation")


@pytest.mark.parametrize("spelling", ["{}.0", "0{}"])
def test_labels_that_a_program_has_respelled_are_the_same_sites(campaign, spelling):
    campaign.import_file(file([(n, *test[1:]) for n, test in enumerate(TESTS, 1)]))
    again = file([(spelling.format(n), *test[1:]) for n, test in enumerate(TESTS, 1)])
    assert counts(campaign.import_file(again, preview=True)) == [0, 12, 0, 0]


def test_a_file_that_was_saved_with_fewer_decimals_is_not_new(campaign):
    campaign.import_file(file([("", x + 0.013, end) for _, x, end in TESTS], has_sites=False))
    assert counts(campaign.import_file(file(has_sites=False), preview=True)) == [0, 0, 12, 0]


def test_sites_that_start_anew_on_each_optic_are_told_apart_as_the_file_grows():
    campaign = planner.Campaign(qualify=10)
    rows = [f"M{n // 10},{n % 10 + 1},10,ok" for n in range(30)]
    for count in (10, 20, 30):
        campaign.import_file(lines("sample,site,level,result", *rows[:count]), only_new=True)
        assert campaign.status().qualification.survivals == len(campaign.records) == count
