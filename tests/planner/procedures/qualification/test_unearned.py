"""What is unsure never counts for the sample, however a file is written."""

import io
import zipfile
from dataclasses import dataclass, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.tables.source import Upload
from tests.planner.tables.files import lines, text, xls, xlsx

SITES = ["site", "Site No.", "Messort", "Position", "specimen", "ID", "Sample", "Lieu"]
LEVELS = {
    "fluence [J/cm2]": 1, "Fluenz (J/cm²)": 1, "Fluence [mJ/cm2]": 1000, "F [kJ/m2]": 10,
    "level": 1, "fluence_J_cm2": 1,
}  # fmt: skip
# A header, the mark of a failure, and that of a survival.
PLAIN = [
    ("result", "failed", "survived"), ("Ergebnis", "n.i.O.", "i.O."), ("outcome", "damaged", "ok"),
    ("damaged", 1, 0), ("Damage?", "yes", "no"), ("passed", "no", "yes"), ("withstood", 0, 1),
    ("Bestanden", "nein", "ja"), ("intact", "FALSE", "TRUE"), ("no damage", 0, 1), ("OK", 0, 1),
    ("status", "FAIL", "PASS"), ("Result (0 = damage)", 0, 1), ("damage-free", "n", "y"),
    ("Schaden", "ja", "nein"),
]  # fmt: skip
UNSURE = [
    ("result", 0, 1), ("result", 1, 0), ("status", "no", "yes"), ("Pass/Fail", 0, 1), ("y", 0, 1),
    ("OK/NOK", 0, 1), ("Conforme", "non", "oui"), ("Godkänd", 0, 1), ("fail safe", 0, 1),
    ("damage resistant", "no", "yes"), ("result", "kaputt", "gut"), ("damaged", "x", ""),
    ("passed", "", "x"), ("result", "o", "x"), ("cens", 0, 1), ("No failures", "no", "yes"),
    ("outcome", "?", "ok"),
]  # fmt: skip


@dataclass
class Site:
    label: str
    level: float = 10.2
    failed: bool = False
    is_struck_out: bool = False


def clean(count=32):
    return [Site(f"P{number}") for number in range(1, count + 1)]


def with_first(count, **changes):
    return [replace(site, **changes) if n < count else site for n, site in enumerate(clean(34))]


BAD = {
    "all failed": with_first(34, failed=True),
    "three failed": with_first(3, failed=True),
    "failures struck out": with_first(3, failed=True, is_struck_out=True),
    "too low": with_first(34, level=6.8),
    "too few": clean(28),
    "three sites": [Site(["A1", "a2", "A 3", "a1", "A2", "A3"][n % 6]) for n in range(32)],
    "pasted twice": clean(16) * 2,
}


def saved(sites, site, level, outcome, container, order, title):
    """The sites as a file, and how to read it. Workbooks hide what text files comment out."""
    header, failure, survival = outcome
    rows = [
        [s.label, round(s.level * LEVELS[level], 6), failure if s.failed else survival]
        for s in sites
    ]
    rows = [*title, *([row[i] for i in order] for row in [[site, level, header], *rows])]
    struck = [line for line, s in enumerate(sites, len(title) + 2) if s.is_struck_out]
    if container in (xlsx, xls):
        return container(rows, hidden=struck), planner.ReadOptions(hidden="skip")
    for line in struck:
        rows[line - 1][0] = f"#{rows[line - 1][0]}"
    if container == ";":
        rows = [
            [str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in rows
        ]
    return text(rows, container, "utf-16" if container == "\t" else "utf-8"), None


def judged(file, options=None, **given):
    return planner.fit(file, options, **{"qualify": 10} | given)


def imported(file, options=None, **columns):
    campaign = planner.Campaign(qualify=10)
    campaign.import_file(file, options, **columns)
    assert campaign.next().has_reservation == bool(campaign.status().reservations)
    return campaign.status()


def passes_plainly(judge, *arguments, **given):
    try:
        found = judge(*arguments, **given)
    except planner.InputError:
        return False
    is_plain = found.qualification.verdict == "passed" and not found.reservations
    assert found.headline.startswith("Passed:") == is_plain
    return is_plain


def variations(outcomes):
    return st.fixed_dictionaries(
        {
            "site": st.sampled_from(SITES),
            "level": st.sampled_from(list(LEVELS)),
            "outcome": st.sampled_from(outcomes),
            "container": st.sampled_from([",", ";", "\t", xlsx, xls]),
            "order": st.permutations(range(3)),
            "title": st.sampled_from([[], [["Proof test"]], [["sample: simulated"], []]]),
        }
    )


@pytest.mark.parametrize("fault", BAD)
@given(variations(PLAIN + UNSURE), st.sampled_from([judged, imported]), st.booleans())
@settings(max_examples=120)
def test_a_file_that_must_not_pass_never_passes_plainly(fault, variation, judge, is_named):
    named = {"outcome": f"column {variation['order'].index(2) + 1}"} if is_named else {}
    assert not passes_plainly(judge, *saved(BAD[fault], **variation), **named)


@given(variations(PLAIN), st.sampled_from([judged, imported]))
@settings(max_examples=150)
def test_a_clean_file_passes_plainly(variation, judge):
    assert judge(*saved(clean(), **variation)).headline.startswith("Passed:")


GOOD = [f"P{number},10.2,ok" for number in range(30)]
HEAD = "site,fluence [J/cm2],result"


def beside(header, *cells):
    return lines(
        f"{HEAD},{header}", *(f"{row},{cells[n % len(cells)]}" for n, row in enumerate(GOOD))
    )


def unlabelled(header, *cells):
    return lines(
        f"{header},fluence [J/cm2],result", *(f"{cells[n % len(cells)]},10.2,ok" for n in range(30))
    )


def placeholders(prefix=""):
    """A workbook as a library writes it, with a 0 for each formula."""
    source = zipfile.ZipFile(io.BytesIO(xlsx([["level", "damaged"], *[[10, "=1"]] * 30]).content))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            for empty in ("<v />", "<v/>", "<v></v>"):
                xml = xml.replace(empty, "<v>0</v>")
            if prefix and "worksheets/" in name:
                main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
                xml = xml.replace("<f>", f'<x:f xmlns:x="{main}">').replace("</f>", "</x:f>")
            target.writestr(name, xml)
    return Upload("tests.xlsx", content.getvalue())


UNEARNED = {
    "a filter": (
        lines(HEAD + ",rig", *(f"{r},A" for r in GOOD), "Q,10.2,damaged,B"),
        {"where": ["rig=A"]},
        {},
    ),
    "a third outcome left out": (lines(HEAD, *GOOD, "Q,10.2,grip"), {}, {"excluded_value": "grip"}),
    "a failure called a summary": (lines(HEAD, *GOOD, "Mean,10.2,damaged"), {}, {}),
    "a failure with no level": (lines(HEAD + ",note", *GOOD, "Q,,,damaged"), {}, {}),
    "a failure in a comment": (lines(HEAD, *GOOD, "# two damaged sites were taken out"), {}, {}),
    "a failure above the header": (lines("#Q,10.2,damaged", HEAD, *GOOD), {}, {}),
    "a failure in a note": (beside("note", "", "", "damage seen next day"), {}, {}),
    "a failure in a second look": (
        beside("damage (microscope)", 0, 0, 1),
        {},
        {"outcome": "result"},
    ),
    "a crater in a note": (beside("comment", "", "pit found afterwards"), {}, {}),
    "a morphology": (beside("morphology", "", "", "melt"), {}, {}),
    "a size of damage": (beside("damage size (um)", "", 0, 40), {}, {}),
    "sites that were not exposed": (beside("pulses", 1000, 1000, 0), {}, {}),
    "aborted tests": (beside("comment", "", "aborted"), {}, {}),
    "tests that are not valid": (beside("valid", "yes", "no"), {}, {}),
    "a question mark": (lines(HEAD, *GOOD[:25], *(f"Q{n},10,OK?" for n in range(5))), {}, {}),
    "levels of 9999": (lines(HEAD, *GOOD[:25], *(f"Q{n},9999,ok" for n in range(5))), {}, {}),
    "a second code": (lines("level,damaged", *["10,1"] * 49, "10,-1"), {}, {"failed_value": "-1"}),
    "a void test": (beside("note", "", "invalid: shutter closed"), {}, {}),
    "hidden survivals": (xlsx([r.split(",") for r in (HEAD, *GOOD)], hidden=[3, 4]), {}, {}),
    "placeholders": (placeholders(), {}, {}),
    "prefixed placeholders": (placeholders("x"), {}, {"survived_value": "empty"}),
    "a mistyped mark": (lines("level,result", *["10,kaputt"] * 30), {}, {"failed_value": "kaput"}),
    "another word for it": (lines("level,result", *["10,damaged"] * 30), {}, {"failed_value": "x"}),
    "tests not yet made": (lines("level,result", *["10,tbd"] * 30), {}, {"failed_value": "x"}),
    "a count of failures": (lines("level,tested,No. failed", "10,30,30"), {}, {}),
    "a count of unknown sense": (lines("level,tested,result", "10,30,0"), {}, {}),
    "one site, counted": (lines("site,level,result,count", "A,10,ok,15", "B,10.1,ok,15"), {}, {}),
    "the same coordinates": (unlabelled("x [mm],y [mm]", "0,0", "0,2", "2,0"), {}, {}),
    "one specimen": (unlabelled("specimen", "S1"), {}, {}),
    "an unknown unit": (lines("fluence [mJ/cm˛],result", *["6800,ok"] * 30), {}, {}),
    "no unit": (lines("fluence,result", *["6800,ok"] * 30), {}, {}),
}


@pytest.mark.parametrize("judge", [judged, imported])
@pytest.mark.parametrize("name", UNEARNED)
def test_it_is_no_plain_pass(judge, name):
    file, options, columns = UNEARNED[name]
    assert not passes_plainly(judge, file, planner.ReadOptions(**options), **columns)


EARNED = {
    "blank cells": (lines("level,damage", *["10,"] * 30), {"failed_value": "x"}),
    "an unknown word": (lines("level,result", *["10,gut"] * 30), {"failed_value": "schlecht"}),
    "a word that is named": (lines("level,result", *["10,gut"] * 30), {"survived_value": "gut"}),
    "flags that are named": (lines("level,result", *["10,0"] * 30), {"failed_value": "1"}),
    "counts": (lines("specimen,level,tested,No. failed", "M7,10,30,0"), {}),
    "a survival in a comment": (lines(HEAD, *GOOD, "#Q,10.2,ok", "# lamp changed"), {}),
    "footers": (lines(HEAD, *GOOD, "Damaged sites: 0", "# end of damage test"), {}),
    "a harmless note": (beside("note", "", "no damage seen"), {}),
    "two operators": (unlabelled("operator", "A1", "B2"), {}),
    "a total": (lines("site,level,damaged", *(f"P{n},10,0" for n in range(30)), "Total,,0"), {}),
    "sites on three optics": (
        unlabelled("optic,site", *(f"M{n // 10},A{n % 10}" for n in range(30))),
        {},
    ),
    "a higher level": (lines("fluence [J/cm2],result", *["50,ok"] * 30), {}),
}


@pytest.mark.parametrize("name", EARNED)
def test_a_pass_that_is_earned_stays_plain(name):
    file, columns = EARNED[name]
    assert judged(file, **columns).headline.startswith("Passed:")


def test_a_reservation_outlasts_an_export_and_can_come_with_a_revision(tmp_path):
    campaign = planner.Campaign(qualify=10)
    campaign.import_file(lines(HEAD, *GOOD))
    for _ in range(2):
        campaign.import_file(lines(HEAD, *GOOD, "#Q,10.2,damaged"), revise=True)
    assert campaign.status().reservations and len(campaign.history) == 31
    campaign.export(tmp_path / "out.csv")
    assert judged(tmp_path / "out.csv").reservations and imported(tmp_path / "out.csv").reservations


def test_a_reservation_of_an_import_is_stored_and_goes_with_its_undo(tmp_path):
    campaign = planner.Workspace(tmp_path / "a.db").create("a", qualify=10)
    campaign.import_file(lines(HEAD, *GOOD, "#Q,10.2,damaged"))
    assert planner.Workspace(tmp_path / "a.db").open("a").status().reservations
    campaign.undo(30)
    campaign.import_file(lines(HEAD, *GOOD))
    assert campaign.status().headline.startswith("Passed:")


@pytest.mark.parametrize(
    ("terms", "counts", "is_failure"),
    [
        ({"max_pulses": 1000}, {"pulses": 1001}, True),
        ({"max_pulses": 1000}, {"pulses": 10**6}, True),
        ({"max_pulses": 1000}, {"pulses": 1001, "intact_at": 1000}, False),
        ({"max_pulses": 1000, "checks": [100, 1000]}, {"pulses": 1001}, True),
        ({"max_pulses": 5000, "required_life": 1000, "checks": [1000]}, {"pulses": 5000}, False),
        ({"runout": 10**6}, {"cycles": 10**6 + 40}, True),
        ({"runout": 10**6}, {"cycles": 2 * 10**6, "intact_at": 9 * 10**5}, True),
        ({"runout": 10**6}, {"cycles": 2 * 10**6}, False),
    ],
)
def test_damage_of_unknown_time_is_a_failure(terms, counts, is_failure):
    campaign = planner.Campaign(qualify=10, **terms)
    campaign.record(12, "failed", **counts)
    assert campaign.status().qualification.failures == is_failure


def test_a_file_says_when_its_damage_was_seen_at_once():
    file = lines("level,pulses,result", *(f"10,{1500 + n},failed" for n in range(30)))
    assert "`detection='online'`" in judged(file, max_pulses=1000).warnings[-1]
    assert judged(file, max_pulses=1000, detection="online").qualification.verdict == "passed"


def test_a_pass_that_rests_on_relabelled_sites_has_a_reservation():
    campaign = planner.Campaign(qualify=10, target=0.5, confidence=0.75)
    for _ in range(2):
        campaign.record(10, "survived", site="A1")
    assert campaign.status().qualification.to_pass == 1
    campaign.correct(2, site="A2")
    assert campaign.status().headline.startswith("Passed, with a reservation")


def test_an_optic_that_is_too_small_for_the_plan_is_refused():
    with pytest.raises(planner.InputError, match="29 sites, and the optic has room for 4"):
        planner.Campaign(qualify=10, optic_size="4x4", spacing=2)
    with pytest.raises(planner.InputError, match="room for 36"):
        planner.Campaign(qualify=10, optic_size="12x12", spacing=2).amend("surer", target=0.05)
