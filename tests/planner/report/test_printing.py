"""Reports as Chromium prints them, read back with poppler."""

import random
import shutil
import subprocess
from dataclasses import dataclass

import pytest

from planner.enclosures import Enclosures, Issue, Letterhead, Picture
from planner.report import layout
from planner.report.certificate import Certificate
from planner.report.document import report_html
from planner.results import FileResult, Section
from planner.state.domains import FATIGUE_FORM, LASER_FORM
from posteriors.warning import ResultWarning
from tests import every_result
from tests.planner.service.page.conftest import browser as browser

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")

WORDS = [
    "WM" * 30,
    "W" * 9,
    "Laserschutzbeschichtung",
    "激光损伤阈值测试样品",
    "i",
    "\n",
    "1064 nm",
    "😀😀",
]


def issue(text="operator 2"):
    return Issue(
        number="7", revision=2, date="2031-03-04T10:00:00+00:00", by=text[:80], checksum="d8" * 32,
        version="1.2.3", supersedes="report 7, revision 1, of 2031-03-01", reason=text,
    )  # fmt: skip


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


def printed(tab, html, paper):
    """Return the text of each page."""
    tab.set_content(html)
    read = ["pdftotext", "-layout", "-", "-"]
    text = subprocess.run(read, input=tab.pdf(format=paper), capture_output=True, check=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def assert_one_sheet_and_numbered(pages, identity):
    assert "Approved by" in pages[0] and "lifetest-planner" in pages[0]
    assert "Appendix: " in pages[1] and "Appendix: " not in pages[0]
    for number, page in enumerate(pages, 1):
        assert f"{identity} page {number} of {len(pages)}" in page


def kinds():
    quick = ("s-n status", "verdict")
    slow = pytest.mark.slow
    return [n if n in quick else pytest.param(n, marks=slow) for n in every_result.MAKERS]


@pytest.mark.parametrize("name", kinds())
def test_the_page_to_sign_is_one_sheet_and_every_page_is_numbered(tab, png, name):
    lab = Letterhead("Example Laboratory", "Example Street 1\nExample Town", png())
    enclosures = Enclosures(lab, [Picture(png(600, 600), "Nomarski", 3)])
    html = report_html(every_result.result(name), issue=issue(), enclosures=enclosures)
    for paper in ("A4", "Letter"):
        assert_one_sheet_and_numbered(printed(tab, html, paper), "Report 7, revision 2")


@dataclass(frozen=True, eq=False, kw_only=True)
class Wordy(FileResult):
    """A kind of result that knows nothing of the page to sign, and says what it is given."""

    title: str = ""
    headline: str = ""
    form: tuple = ()
    tables: tuple = ()
    method = "None."

    def sections(self):
        return self.tables


def wordy(seed, png):
    """A result and a letterhead with texts of random length, up to the longest that are taken."""
    rng = random.Random(seed)
    longest = [3, 8, 30, 150][seed % 4]

    def text(most=longest):
        return " ".join(rng.choices(WORDS, k=rng.randint(1, most))).strip() or "x"

    def table():
        columns = range(rng.randint(1, 6))
        rows = [[text(2) for _ in columns] for _ in range(rng.randint(1, 4))]
        return Section(text(3), [text(2) for _ in columns], rows, text(9))

    form = rng.choice([LASER_FORM, FATIGUE_FORM])
    result = Wordy(
        title=text(), headline=text(), form=form, tables=(table(), table(), table()),
        details={name: text() for name in [*form, *(text(4) for _ in range(rng.randint(0, 25)))]},
        warnings=[ResultWarning(f"code-{n}", text()) for n in range(rng.randint(0, 9))],
    )  # fmt: skip
    lab = Letterhead(text().replace("\n", "")[:100], text()[:200], png(*rng.sample([40, 800], 2)))
    return result, lab, issue(text())


@pytest.mark.parametrize("seed", range(8))
def test_it_is_one_sheet_whatever_the_names_and_details(tab, png, seed):
    result, lab, issued = wordy(seed, png)
    html = report_html(result, issue=issued, enclosures=Enclosures(lab))
    pages = printed(tab, html, ["Letter", "A4"][seed > 5])
    assert_one_sheet_and_numbered(pages, "Report 7, revision 2")
    assert tab.evaluate("document.body.scrollWidth <= document.body.clientWidth")
    # What a browser needs is no more than what was worked out, and so a figure gets its room.
    tab.add_style_tag(content="#certificate { min-height: 0 }")
    height = tab.locator("#certificate").bounding_box()["height"] * 25.4 / 96
    assert (
        height <= layout.HEIGHT - Certificate(result, result.tables, lab, False, issued).sheet.room
    )
    whole = tab.locator("body").text_content()
    for text in (result.title, result.headline, issued.reason, *result.warnings):
        assert text in whole
    assert all(name in whole and value in whole for name, value in result.details.items())


def test_a_users_text_stays_text_in_the_margin_of_a_draft(tab):
    sample = '"; } body { display: none } </style>\\41 <b>'
    html = report_html(
        Wordy(title="T", headline="H.", form=("sample",), details={"sample": sample})
    )
    pages = printed(tab, html, "A4")
    assert_one_sheet_and_numbered(pages, "DRAFT, not issued")
    assert pages[1].startswith(f"Sample: {sample} · T")
