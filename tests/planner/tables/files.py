"""The files that made-up tests can be saved as, and what is read from them."""

import csv
import io

import numpy as np
import openpyxl
import xlwt

import planner
from planner.tables.lives import read_lives
from planner.tables.options import Columns
from planner.tables.reader import read_table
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


def lives(file, **columns):
    return read_lives(read_table(file), Columns(**columns))


def bounds(table):
    return np.c_[table.lives.lower, table.lives.upper, table.lives.count].tolist()


def outcomes(file, **options):
    return [(r.level, r.failed) for r in planner.fit(file, **options).snapshot.records]
