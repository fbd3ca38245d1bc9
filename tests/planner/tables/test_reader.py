"""The same tests, saved in every way that labs save them."""

import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Campaign, InputError, ReadOptions
from planner.procedures.shared.read import read_records
from planner.tables import source
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.reader import read_table
from planner.tables.source import Upload

TESTS = [(8.5, False), (12.25, True), (10.0, False), (11.0, True)]
CLEAN = "Fluence [J/cm²],Result\n8.5,survived\n12.25,failed\n10,survived\n11,failed\n"
GO_NO_GO = Campaign((2, 50)).observation


def reading(content, options=None, **columns):
    content = content.encode() if isinstance(content, str) else content
    with Finder(read_table(Upload("f.csv", content), options), Columns(**columns)) as finder:
        return read_records(finder, GO_NO_GO, lambda: None)


def read(content, options=None, **columns):
    return [(r.level, r.failed) for r in reading(content, options, **columns).records]


def read_unless_reversed(content, failed_value):
    """Read it, and say which value is a failure only if a few random tests suggest the opposite."""
    try:
        return read(content)
    except InputError as error:
        if "probably reversed" not in str(error):
            raise
    return read(content, failed_value=failed_value)


def workbook(**sheets):
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


HEADERS = {
    "Fluence [J/cm²]": 1,
    "FLUENCE (J/cm2)": 1,
    "fluence_J_cm2": 1,
    "F [mJ/cm²]": 1e3,
    "Fluenz in J/m²": 1e4,
}
OUTCOMES = [
    ("Damage", "1", "0"),
    ("damaged?", "yes", "no"),
    ("Failed", "TRUE", "FALSE"),
    ("Result", "X", "O"),
    ("Status", "Damaged", "ok"),
    ("outcome", "Failure", "RunOut"),
    ("Ergebnis", "Bruch", "Durchläufer"),
    ("runout", "0", "1"),
    ("Survived", "no", "yes"),
    ("censored", "FALSE", "TRUE"),
    ("No damage", "0", "1"),
]
ABOVE = [
    [],
    ["LIDT test of sample 7", ""],
    ["Operator: lab 2", "Spot: 350 µm"],
    ["# exported by the bench"],
]


@given(
    tests=st.lists(st.tuples(st.integers(100, 9999), st.booleans()), min_size=2, max_size=8),
    header=st.sampled_from(list(HEADERS)),
    words=st.sampled_from(OUTCOMES),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(ABOVE),
    order=st.permutations(range(3)),
    padding=st.sampled_from(["", " "]),
    empty_columns=st.integers(0, 2),
    between=st.sampled_from([[], [""], ["# lamp changed"]]),
)
@settings(max_examples=400)
def test_any_mix_of_habits_reads_the_same(
    tests, header, words, dialect, encoding, line_end, above, order, padding, empty_columns, between
):
    delimiter, decimal = dialect
    rows = [["Site", header, words[0]]] + [
        [
            f"A{i}",
            f"{x / 100 * HEADERS[header]:.2f}".replace(".", decimal),
            words[1 if failed else 2],
        ]
        for i, (x, failed) in enumerate(tests)
    ]
    lines = [
        delimiter.join([padding + row[i] + padding for i in order] + [""] * empty_columns)
        for row in rows
    ]
    content = line_end.join(above + lines[:2] + between + lines[2:]).encode(encoding)
    found = read_unless_reversed(content, words[1])
    assert found == [(x / 100, failed) for x, failed in tests]


@given(
    st.binary(max_size=60) | st.text('01.,;\t\n"-e xfail#[]', max_size=60).map(str.encode),
    st.integers(0, len(CLEAN)),
)
@settings(max_examples=400)
def test_a_mangled_file_is_read_or_refused_but_never_crashes(noise, at):
    try:
        assert all(
            level > 0 for level, _ in read(CLEAN.encode()[:at] + noise + CLEAN.encode()[at:])
        )
    except InputError as error:
        assert "f.csv" in str(error)


@pytest.mark.parametrize(
    "content",
    [
        "level outcome\n8.5 0\n12.25 1\n10 0\n11 1\n",
        "Stress S [Mpa]    Result\n  8.5    RunOut\n"
        " 12.25   Failure\n 10      RunOut\n 11      Failure\n",
        "Spannung;N;Bruch\n8,5;1,0E+07;0\n12,25;120.000;1\n10;1e7;0\n11;2.500.000;1\n",
        "sep=;\nFluence;Damage\nJ/cm2;\n8,5;0\n12,25;1\n10;0\n11;1\n",
        'level,result\n"8,5",ok\n"12,25",damaged\n10,ok\n11,damaged\n',
        "level  outcome\n-----  -------\n8.5    0\n12.25  1\n10     0\n11     1\n",
        "8.5,survived\n12.25,failed\n10,survived\n11,failed\n",
        "level,Result (0 = damage)\n8.5,1\n12.25,0\n10,1\n11,0\n",
        "Unit: mJ/cm2\nlevel,damage\n8500,0\n12250,1\n10000,0\n11000,1\n",
        "# All fluences in mJ/cm2.\nFluence,damage\n8500,0\n12250,1\n10000,0\n11000,1\n",
        "F,damage,Unit\n8500,0,mJ/cm2\n12250,1,mJ/cm²\n10000,0,mJ/cm2\n11000,1,mJ/cm2\n",
        "Unit,level,damage\n1,8.5,0\n2,12.25,1\n3,10,0\n4,11,1\n",
        "level,failed,runout\n8.5,0,1\n12.25,1,0\n10,0,1\n11,1,0\n",
        "level,damage,frequency [Hz],pulse count\n8.5,0,10,5\n12.25,1,10,5\n10,0,10,5\n11,1,10,5\n",
        "stress,cycles to failure,runout\n8.5,10000,1\n12.25,300,0\n10,10000,1\n11,700,0\n",
        workbook(Notes=[["Sample 7"]], Data=[["Title"], [], ["Fluence", "Damaged"], *TESTS]),
    ],
    ids=range(16),
)
def test_other_layouts(content):
    assert read(content) == TESTS


@pytest.mark.parametrize(
    "content",
    [
        "level,failures,runouts\n5,0,2\n6,1,1\n7,3,0",
        "level,sites tested,sites damaged\n5,2,0\n6,2,1\n7,3,3",
        "level,sites,Damage [%]\n5,2,0\n6,2,50\n7,3,100",
        "level,n,survived\n5,2,2\n6,2,1\n7,3,0",
        "level,response,count\n5,0,2\n6,1,1\n6,0,1\n7,1,3\n8,1,0",
    ],
)
def test_counts_per_level(content):
    assert read(content) == [(5, False)] * 2 + [(6, True), (6, False)] + [(7, True)] * 3


def test_ksi_are_converted():
    found = reading("Stress [ksi],failed\n10,1\n")
    assert (found.unit, found.records[0].level) == ("MPa", pytest.approx(68.9476, rel=1e-6))


TWO_SHEETS = workbook(A=[["level", "failed"], [1, 0]], B=[["level", "failed"], [2, 1]])


@pytest.mark.parametrize(
    ("content", "option", "settled", "expected"),
    [
        (
            "level;failed\n1,250;1\n",
            "`decimal",
            {"options": ReadOptions(decimal="comma")},
            [(1.25, True)],
        ),
        (
            "level;failed\n950;0\n1.050;1\n",
            "`decimal",
            {"options": ReadOptions(decimal="comma")},
            [(950, False), (1050, True)],
        ),
        (TWO_SHEETS, "`sheet", {"options": ReadOptions(sheet="B")}, [(2, True)]),
        ("stress,load,failed\n1,2,1\n", "`level", {"level": "load"}, [(2, True)]),
        (
            "level,result\n1,A\n2,B\n",
            "`failed_value",
            {"failed_value": "B"},
            [(1, False), (2, True)],
        ),
        (
            "level,runout\n1,X\n2,O\n",
            "`failed_value",
            {"failed_value": "O"},
            [(1, False), (2, True)],
        ),
        (
            "level,N,damaged\n1,100,0\n2,7,1\n",
            "`tested",
            {"tested": "none"},
            [(1, False), (2, True)],
        ),
        (
            "level,frequency,failed\n1,50,0\n2,50,1\n",
            "`count",
            {"count": "none"},
            [(1, False), (2, True)],
        ),
        ("Level,F [J/cm2],failed\n1,6.5,0\n", "`level", {"level": "F"}, [(6.5, False)]),
        (
            "count,x,failed\n1,5,0\n2,5,0\n3,5,0\n4,5,0",
            "`count",
            {"count": "none"},
            [(5, False)] * 4,
        ),
        ("x,count,failures\n5,2,1\n", "`tested", {"tested": "count"}, [(5, True), (5, False)]),
        (
            "x,runout\n1,x\n2,\n",
            "value='empty'",
            {"failed_value": "empty"},
            [(1, False), (2, True)],
        ),
        ("x,Bruch\n1,\n2,x\n", "value='x'`\n", {"failed_value": "x"}, [(1, False), (2, True)]),
    ],
    ids=range(13),
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, option, settled, expected):
    with pytest.raises(InputError, match=option):
        read(content)
    assert read(content, **settled) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "9,perhaps", "row 6.*unknown outcome 'perhaps'"),
        (CLEAN + "9,", "row 6.*outcome is empty"),
        (CLEAN + "0,failed", "row 6.*must be positive"),
        (CLEAN + "nan,failed", "row 6.*not a number"),
        (CLEAN + "9,5,failed", "row 6.*3 cells under 2 headers"),
        ("level,tested,failed\n5,2,3", "row 2.*3 of only 2"),
        ("level,failures,runouts\n5,2,\n6,1,1", "row 2.*count is empty"),
        ("level,failures,runouts\n5,900000000,1", "add up to"),
        ("level,tested,failed %\n5,10,25", "row 2.*no count out of 10 is 25 %"),
        ("level,unit,failed\n5,J/cm2,0\n6,mJ/cm2,1", "row 3.*to one unit"),
        ("level [J/cm2],unit,failed\n5,mJ/cm2,0", "cannot tell what is in mJ"),
        ("level,tested,failed %\n5,200,0.5\n6,200,1", "percentages or fractions"),
        ("log fluence,failed\n1.1,0\n1.2,1", "logarithms"),
        ("level,failed\n", "no rows"),
        ("", "no rows"),
        (b"\xd0\xcf\x11\xe0", "damaged, has a password"),
        (b"PK\x03\x04 and no more", "workbook"),
    ],
)
def test_a_fault_is_named_with_its_row(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_pooling_two_materials_is_pointed_out():
    rows = "material,load,failed\n" + "a,1,0\na,2,1\nb,3,0\nb,4,1\n"
    assert "`where='material=a'`" in reading(rows).warnings[0]
    assert not reading(rows, ReadOptions(where=["material=b"])).warnings


def test_each_limit_refuses(monkeypatch):
    bomb = io.BytesIO(TWO_SHEETS)
    with zipfile.ZipFile(bomb, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler", bytes(10**6))
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 10**6)
    wide, long = "a," * source.MAX_COLUMNS + "b\n1,2\n", CLEAN + "9,failed\n" * source.MAX_ROWS
    for content in (bytes(source.MAX_BYTES + 1), bomb.getvalue(), wide, long):
        with pytest.raises(InputError, match="over the limit"):
            read(content)


def test_a_stray_byte_does_not_garble_the_unit():
    found = reading("F [mJ/cm²],result,note\n8500,ok,".encode() + b"50 \xb5m\n9000,damaged,\n")
    assert (found.unit, found.records[0].level) == ("J/cm²", 8.5)
    assert "`encoding" in found.notes[0]


def test_ticked_outcomes_beside_a_count():
    found = read("x,count,failed\n1,2,\n2,1,1\n", failed_value="1")
    assert found == [(1, False), (1, False), (2, True)]
