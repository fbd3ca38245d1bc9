"""A workbook's cells are read as they are shown."""

import io

import openpyxl
import pytest
import xlwt

from planner.tables.reader import read_table
from planner.tables.source import Upload


def as_xlsx(header, value, number_format):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["group", header], ["a", value], [None, value]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = number_format
    book.active.merge_cells("A2:A3")
    book.save(content)
    return content.getvalue()


def as_xls(header, value, number_format):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    sheet.write(0, 0, "group")
    sheet.write(0, 1, header)
    sheet.write_merge(1, 2, 0, 0, "a")
    for line in (1, 2):
        sheet.write(line, 1, value, xlwt.easyxf(num_format_str=number_format))
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("save", [as_xlsx, as_xls])
@pytest.mark.parametrize(
    ("header", "stored", "number_format", "read", "unit", "is_warned"),
    [
        ("strain [%]", 0.008, "0.00%", 0.8, "%", False),
        ("strain [%]", 0.8, '0.0"%"', 0.8, "%", False),
        ("strain", 0.008, "0.00%", 0.008, None, False),
        ("load [kN]", 12500, "#,##0.0,", 12.5, "kN", False),
        ("load [kN]", 12500, '0.0," kN"', 12.5, "kN", False),
        ("load [N]", 12500, '0.0,"k"', 12500, "N", False),
        ("load [N]", 12500, "#,##0", 12500, "N", False),
        ("load", 12500, "#,##0.0,", 12.5, None, True),
        ("stress [MPa]", 3e8, "0,,", 300, "MPa", False),
        ("time", 5.125, "[h]:mm", 123, "h", False),
        ("time [min]", 0.0625, "[h]:mm:ss", 90, "min", False),
        ("time", 0.0625, "[mm]:ss", 90, "min", False),
    ],
)
def test_a_format_that_scales(save, header, stored, number_format, read, unit, is_warned):
    table = read_table(Upload("tests", save(header, stored, number_format)))
    merged, column = table.columns
    assert (column.numbers().tolist(), column.unit) == (pytest.approx([read] * 2), unit)
    assert (merged.texts, bool(table.warnings)) == (["a", "a"], is_warned)
