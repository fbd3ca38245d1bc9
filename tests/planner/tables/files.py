"""Made-up tests, and the files that they can be saved as."""

import csv
import io

import openpyxl
import xlwt

from planner.tables.source import Upload


def text(rows, delimiter=",", encoding="utf-8"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return Upload("tests.csv", stream.getvalue().encode(encoding))


def lines(*rows):
    return Upload("tests.csv", "\n".join(rows).encode())


def xlsx(rows, hidden=(), percent=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for line in hidden:
        book.active.row_dimensions[line].hidden = True
    for cell in book.active[percent] if percent else ():
        cell.number_format = "0%"
    book.save(content)
    return Upload("tests.xlsx", content.getvalue())


def xls(rows, hidden=(), percent=None):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, plain, shown = book.add_sheet("data"), xlwt.XFStyle(), xlwt.easyxf(num_format_str="0%")
    for line, row in enumerate(rows):
        sheet.row(line).hidden = line + 1 in hidden
        for place, cell in enumerate(row):
            sheet.write(line, place, cell, shown if "ABCDEFGH"[place] == percent else plain)
    book.save(content)
    return Upload("tests.xls", content.getvalue())
