from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.tables.outcomes import is_reason
from planner.tables.source import Upload

ROWS = ["8,survived", "12,failed", "10,survived", "11,failed", "10.5,failed", "9,survived"]


def file(rows=ROWS, header="Fluence [J/cm²],Result"):
    return Upload("tests.csv", "\n".join([header, *rows]).encode())


@pytest.fixture
def campaign():
    return planner.Campaign((2, 50))


def test_an_import_is_all_or_nothing(campaign):
    with pytest.raises(planner.InputError, match=r"row 8.*'perhaps'"):
        campaign.import_file(file([*ROWS, "9,perhaps"]))
    assert not campaign.history


def test_the_same_tests_are_not_imported_twice_unasked(campaign):
    campaign.record(5, "survived")
    campaign.import_file(file())
    campaign.correct(2, level=8.1)
    for same in (file(), file(ROWS[::-1]), file(ROWS[:4]), file([*ROWS, "7,survived"])):
        with pytest.raises(planner.ConflictError, match="already holds"):
            campaign.import_file(same)
    assert len(campaign.import_file(file(), again=True).records) == 6


def test_a_file_that_keeps_growing(campaign):
    for rows in (2, 3, 3, 6):
        campaign.import_file(file(ROWS[:rows]), only_new=True)
        assert [record.level for record in campaign.records] == [8, 12, 10, 11, 10.5, 9][:rows]


def test_an_undone_import_can_be_made_again(campaign):
    campaign.import_file(file())
    campaign.undo(6)
    assert len(campaign.import_file(file()).records) == 6


@pytest.mark.parametrize("count", [1, 3, 6])
def test_a_campaigns_own_export_is_not_imported_into_it(campaign, tmp_path, count):
    for row in ROWS[:count]:
        campaign.record(*row.split(","))
    campaign.export(tmp_path / "out.csv")
    with pytest.raises(planner.ConflictError):
        campaign.import_file(tmp_path / "out.csv")


def test_units_are_converted_adopted_or_refused(campaign):
    with pytest.raises(planner.InputError, match="Cannot convert MPa to J/cm²"):
        campaign.import_file(file(header="Stress [MPa],Result"))
    with pytest.raises(planner.InputError, match="pulse energies"):
        campaign.import_file(file(header="Energy [mJ],Result"))
    assert campaign.import_file(file(header="F [kJ/m2],Result")).records[0].level == 0.8
    with pytest.raises(planner.InputError, match="Cannot convert kN"):
        campaign.import_file(file(header="Load [kN],Result"))
    campaign.undo(6)
    campaign.import_file(file(header="Load [kN],Result"))
    assert campaign.unit == "kN"


def test_pulse_energies_become_fluences():
    campaign = planner.Campaign((0.1, 5), beam_diameter=10_000)
    imported = campaign.import_file(file(["500,failed"], "Pulse energy [mJ],Result"))
    assert imported.records[0].level == pytest.approx(1.2732, abs=1e-4)


TEXTS = st.text("ab1,.;=+-@'\"#%\t\n µ€", max_size=8)
TESTS = st.tuples(
    st.floats(1e-3, 1e5) | st.sampled_from([1.234, 950, 12.0]), st.booleans(), TEXTS, TEXTS, TEXTS
)


@given(st.lists(TESTS, min_size=1, max_size=5), st.sampled_from(["csv", "xlsx"]))
@settings(max_examples=150)
def test_an_export_comes_back_without_loss(tmp_path_factory, tests, ending):
    campaign, copy = planner.Campaign((2, 50)), planner.Campaign((2, 50))
    for level, failed, site, note, reason in tests:
        outcome = "failed" if failed else "survived"
        record = campaign.record(level, outcome, site=site, note=note, suggested=1.125)
        if is_reason(reason.strip()):
            campaign.exclude(record.number, reason)
    path = tmp_path_factory.mktemp("export") / f"out.{ending}"
    campaign.export(path)
    copy.import_file(path)
    for back, record in zip(copy.records, campaign.records, strict=True):
        assert back.level == pytest.approx(record.level, rel=1e-15 * (ending == "xlsx"), abs=0)
        assert replace(back, level=record.level) == record


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_s_on_1_export_comes_back_without_loss(tmp_path, ending):
    campaign, copy = (planner.Campaign((1, 10), max_pulses=10**7, use_level=1) for _ in "ab")
    campaign.record(5, "failed", pulses=1)
    campaign.record(4, "failed", pulses=1234)
    campaign.record(3, "failed", pulses=1000, intact_at=100)
    campaign.record(3, "failed", pulses=1000, intact_at=0)
    campaign.record(2, "survived", pulses=10**7)
    campaign.exclude(2, "dust")
    campaign.export(tmp_path / f"out.{ending}")
    copy.import_file(tmp_path / f"out.{ending}")
    assert copy.records == campaign.records


def test_a_formula_stays_text(campaign, tmp_path):
    campaign.record(9, "failed", note="=1+1")
    campaign.export(tmp_path / "out.csv")
    campaign.export(tmp_path / "out.xlsx")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert ",'=1+1," in (tmp_path / "out.csv").read_text("utf-8")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["F2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_unit_is_not_adopted_for_limits_that_were_meant_in_another():
    with pytest.raises(planner.InputError, match="Cannot convert kN to MPa"):
        planner.Campaign((200, 600), domain="fatigue").import_file(file(header="Load [kN],Result"))


def test_an_import_far_outside_the_limits_warns_at_once(campaign):
    (warning,) = campaign.import_file(file(["6500,survived", "9000,failed"])).warnings
    assert warning.code == "outside-limits"


@pytest.mark.parametrize("reason", ["no", "0", "-"])
def test_a_reason_that_would_import_as_not_excluded_is_refused(campaign, reason):
    campaign.import_file(file([f"8,survived,{reason}"], "level,result,excluded"))
    with pytest.raises(planner.InputError, match="in words"):
        campaign.exclude(1, reason)
    assert not campaign.records[0].excluded


def test_an_unknown_unit_is_never_adopted(campaign):
    with pytest.raises(planner.InputError, match="unknown unit 'mJ/cm˛'"):
        campaign.import_file(file(header="Fluence [mJ/cm˛],Result"))
    assert campaign.unit == "J/cm²"


def test_amplitudes_ranges_and_maxima_are_never_mixed(tmp_path):
    first, second = (planner.Campaign((2, 50), domain="fatigue") for _ in "ab")
    first.import_file(file(header="Stress amplitude [MPa],Result"))
    imported = first.import_file(file(["30,failed"], "Δσ [MPa],Result"))
    assert imported.records[0].level == 15
    assert "Converted each range to the campaign's amplitude" in imported.notes[-1]
    assert "MPa amplitude" in first.status().headline
    first.export(tmp_path / "out.csv")
    second.import_file(tmp_path / "out.csv")
    with pytest.raises(planner.InputError, match="maximum of each load, and the campaign the amp"):
        second.import_file(file(["30,failed"], "Max. stress [MPa],Result"))
    second.undo(7)
    assert second.summary()["quantity"] is None
