"""What the page to sign says, and what it leaves to the appendix."""

import html
import re
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import planner
from planner.enclosures import Enclosures, Issue, Letterhead, Picture
from planner.procedures.shared.decades import decade_sections
from planner.report import style
from planner.report.certificate import Certificate
from planner.report.conditions import missing_conditions
from planner.report.document import report_html
from planner.report.limits import FOR_A_CUSTOMER, for_a_customer
from planner.results import ROWS_USED
from planner.state import records
from planner.warning_codes import CODES
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning
from scenarios.examples import example
from tests import every_result

ADVICE = re.compile(
    r"`|--[a-z]|\bplanner [a-z]+\b|\byour?\b|\b(Test|Check|Correct|Exclude|Use|Quote|Give|Go) [a-z]"
)


def parts(result, **given):
    """Return the words of the page to sign, and of the appendix."""
    body = report_html(result, **given).partition("<body>")[2]
    words = (re.sub("<[^>]*>", " ", part) for part in body.split('<div id="appendix">'))
    return [html.unescape(" ".join(part.split())) for part in words]


def sheet_of(result):
    return Certificate(result, result.sheet_sections(), Letterhead(), has_figure=True).sheet


def survived(count=29, **settings):
    campaign = planner.Campaign(qualify=10, **settings)
    for _ in range(count):
        campaign.record(10, "survived")
    return campaign


@pytest.mark.parametrize("name", every_result.MAKERS)
def test_a_tests_sheet_has_its_result_and_warnings_and_no_advice(name):
    result = every_result.result(name)
    sheet = sheet_of(result)
    assert sheet.room >= 34
    if result.form:
        tables = [str((each.header, each.rows, each.caption)) for each in sheet.tables]
        said = [sheet.headline, *tables, *sheet.warnings, *sheet.caveats]
        assert not ADVICE.search(" ".join(said))
        assert sheet.headline == result.headline and sheet.tables
        assert sheet.warnings == for_a_customer(result.chief_warnings)
        assert "only for the item tested" in sheet.caveats[0]


def test_a_pass_tells_the_customer_nothing_about_stopping():
    first, appendix = parts(survived().status())
    assert "Passed" in first and "you can stop" not in first and "you can stop" in appendix


def test_a_draft_says_so_and_an_issued_report_has_its_data_and_pictures(png):
    status = survived().status()
    assert "DRAFT" in parts(status)[0]
    issue = Issue(
        number="7", revision=2, date="2031-03-04T10:00:00+00:00", by="operator 2", version="1.2.3",
        checksum="d8" * 32, supersedes="report 7, revision 1", reason="A <typing> error",
    )  # fmt: skip
    lab = Letterhead("Lab & Co", "Street 1\nTown", png())
    given = {"issue": issue, "enclosures": Enclosures(lab, [Picture(png(), "<Nomarski>", 3)])}
    first, appendix = parts(status, **given)
    for words in (
        "Lab & Co Street 1 · Town", "No. 7 Revision 2", "date of issue 2031-03-04", "operator 2",
        "report 7, revision 1. Reason: A <typing> error", "lifetest-planner 1.2.3", "d8" * 32,
        "1 picture", "deviations none recorded", "customer not stated",
    ):  # fmt: skip
        assert words in first
    assert "Picture 1, of record 3. <Nomarski>" in appendix
    assert "draft" not in re.sub(r'"data:[^"]*"', "", report_html(status, **given)).casefold()


def test_missing_conditions_are_those_of_the_field_under_any_usual_name():
    given = {"Client": "A", "pulse_duration": "8 ns", "Polarization": "p", "received": "Monday"}
    status = survived(1, details=given | {"rate": " "}, beam_diameter=300).status()
    assert missing_conditions(status) == [
        "sample", "wavelength", "rate", "angle", "environment", "detection method", "operator",
    ]  # fmt: skip
    fatigue = planner.Campaign((100, 400), runout=10**7, details={"load ratio": "-1"}).status()
    missing = set(missing_conditions(fatigue))
    assert {"material", "specimen", "frequency", "date of test"} <= missing
    assert not {"stress ratio", "run-out limit", "wavelength"} & missing


def test_the_dates_of_test_are_those_of_the_records_and_never_that_of_an_import(tmp_path):
    file = tmp_path / "exported.csv"
    survived(2).export(file)
    today, days = records.now()[:10], iter(["2020-05-03", "2020-05-01"])
    file.write_text(re.sub(today, lambda _: next(days), file.read_text("utf-8")), "utf-8")
    dated, undated = planner.Campaign(qualify=10), planner.Campaign(qualify=10)
    dated.import_file(file)
    undated.import_file(example("window_proof.csv"))
    assert "date of test 2020-05-01 to 2020-05-03" in parts(dated.status())[0]
    assert f"date of test not stated; entered {today}" in parts(undated.status())[0]
    assert "date of test" in missing_conditions(undated.status())
    assert survived(1).status().sheet_details()["date of test"] == today
    assert survived(1, details={"tested": "May"}).status().sheet_details() == {"tested": "May"}


def test_a_filter_on_the_rows_is_on_the_sheet():
    only = planner.ReadOptions(where=["Site<20"])
    verdict = planner.fit(example("window_proof.csv"), only, qualify=10)
    assert re.search(r"rows used Kept the 19 of \d+ rows with Site<20", parts(verdict)[0])
    for name, said in (("life bound", "fluence=5"), ("comparison", "A: Kept the 60 of 120")):
        order = sheet_of(every_result.result(name)).order
        assert any(field.name == ROWS_USED and said in field.value for field in order)


def test_what_is_too_long_is_marked_and_given_in_full_in_the_appendix():
    long = " ".join(f"word{n}" for n in range(200))
    details = {"customer": long, **{f"key {n}": f"value {n}." for n in range(40)}}
    first, appendix = parts(survived(details=details).status())
    assert "word0" in first and "…†" in first and "† Cut short" in first and long in appendix
    moved = [value for value in details.values() if value != long and value not in first]
    assert f"{len(moved)} more details" in first and all(value in appendix for value in moved)


def test_warnings_keep_what_was_found_and_lose_the_advice():
    assert FOR_A_CUSTOMER.keys() <= CODES.keys()
    assert not ADVICE.search(" ".join(FOR_A_CUSTOMER.values()))
    said = for_a_customer([
        ResultWarning("surprise", "Record 1 is odd. Correct it."),
        ResultWarning("surprise", "Record 2 is odd. Correct it."),
        ResultWarning("unused-setting", "It does not use `seed`."),
        ResultWarning("misfit", "No model fits. Use planner lifetime.").about("Mr. X"),
        ResultWarning("excluded-failure", "It counts (Dust. See `your` log). Start again."),
        ResultWarning("a-later-code", "Give `seed`, since it is unsure."),
    ])  # fmt: skip
    assert said == [
        "Record 1 is odd. It is included in the result.",
        f"Mr. X: {FOR_A_CUSTOMER['misfit']}",
        "It counts (Dust. See `your` log).",
        "The appendix has a warning on how the result was reached.",
        "Record 2 is odd. It is included in the result.",
    ]


def test_the_decades_have_the_levels_of_a_known_line():
    # Of ten sites at each fluence F, F - 10 fail at pulse 1, and F - 5 by pulse 10 or 100.
    rows = []
    for level in range(5, 21):
        first, later = max(level - 10, 0), min(level - 5, 10)
        rows += [
            (level, 1, 1, first),
            (level, 7, 7, later - first),
            (level, 100, np.inf, 10 - later),
        ]
    lives = Lives.of(*np.array([row for row in rows if row[3]]).T)
    (table,) = decade_sections(lives, "J/cm²", lambda n: planner.Interval(n, n - 1, n + 1), 10)
    assert table.header == ["pulses", "1", "10", "100"]
    assert [row[1:] for row in table.rows[:2]] == [["10", "5", "5"], ["15", "10", "10"]]
    assert table.rows[2][1:3] == ["-\n", "10.0\n9.0 to 11.0"]
    # Damage between pulses 5 and 20 leaves open whether it had come by pulse 10.
    is_late = lives.upper == 7
    checked = replace(
        lives, lower=np.where(is_late, 5, lives.lower), upper=np.where(is_late, 20, lives.upper)
    )
    (table,) = decade_sections(checked, "J/cm²", lambda n: planner.Interval(2, 1, 3))
    assert [cell.endswith("*") for cell in table.rows[1][1:]] == [False, True, False]


@pytest.mark.parametrize("name", ["s-on-1 status", "damage curve", "lifetime"])
def test_every_s_on_1_result_has_the_decades_on_its_sheet(name):
    table = sheet_of(every_result.result(name)).tables[0]
    assert table.header[1:] == ["1", "10", "100", "1,000", "10,000"]
    assert [row[0][:4] for row in table.rows] == ["0 %,", "50 %", "50 %"]


@pytest.mark.parametrize("image_format", style.FORMATS)
def test_chinese_and_control_characters_in_a_figure_warn_of_nothing(image_format, caplog):
    figure, _ = style.new_figure("样品\x1b[2J", "y", "镜子")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        image = style.render(figure, image_format)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    if image_format == "svg":
        assert "样品\ufffd[2J" in "".join(ElementTree.fromstring(image).itertext())


def test_control_characters_do_not_reach_a_report():
    result = replace(
        every_result.result("life bound"), file="a\udcff.csv", details={"b": "\x1b[2J"}
    )
    assert b"\x1b" not in report_html(result).encode()
