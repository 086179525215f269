"""Workbooks as spreadsheets, libraries and people make them."""

import zipfile
from datetime import datetime, time, timedelta, timezone

import openpyxl
import pytest
import xlsxwriter
from support.stores import imported

MOMENT = datetime(2024, 3, 1, 8, 15)
SECONDS = MOMENT.replace(tzinfo=timezone.utc).timestamp()
TABLE = [["run", "time", "flow"], ["a", 0, 1.5], ["a", 1, 2.5]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rewritten(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member] = change(members[member])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("options", [{}, {"date_1904": True}, {"constant_memory": True}], ids=str)
@pytest.mark.parametrize("shown", [14, 22, 21, 31, "dd.mm.yyyy hh:mm", '[$-411]yyyy"年"m"月"d"日"'])
def test_dates_keep_their_milliseconds_however_they_are_shown(fabtrace, tmp_path, options, shown):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", options) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": shown})
        sheet.write_row(0, 0, ["run", "logged", "flow"])
        for row in range(1, 4):
            sheet.write_row(row, 0, ["a", None, row])
            sheet.write_datetime(row, 1, MOMENT + timedelta(milliseconds=125 * (row - 1)), style)
    runs = imported(fabtrace, tmp_path, tmp_path / "a.xlsx")
    assert (runs["start"], runs["time"]) == ([SECONDS], [0, 0.125, 0.25])


@pytest.mark.parametrize(
    "times",
    [[time(23, 59, 59), time(0, 0, 1)], [timedelta(hours=24, seconds=at) for at in (-1, 1)]],
    ids=["of day", "elapsed"],
)
def test_times_pass_midnight(fabtrace, tmp_path, times):
    path = workbook(tmp_path / "a.xlsx", Data=[["time", "flow"], *([at, 1] for at in times)])
    assert imported(fabtrace, tmp_path, path)["time"] == [0, 2]


def test_a_table_that_was_laid_out_for_people(fabtrace, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("B2:F2", "Etch traces of week 12")
        sheet.merge_range("B4:B5", "Wafer")
        sheet.write_row("C4", ["Time", "RF\r\npower", "Valve", 'Note "A"'])
        sheet.write_row("C5", ["s", "W", "%"])
        sheet.merge_range("B6:B8", 7, book.add_format({"num_format": "000"}))
        for row in range(3):
            sheet.write(5 + row, 2, row)
            unit = book.add_format({"num_format": '0.0 "ms"'})
            sheet.write_formula(5 + row, 3, "=1/8", unit, 1200.125 + row)
            sheet.write(5 + row, 4, 0.07, book.add_format({"num_format": "0%"}))
            sheet.write_rich_string(5 + row, 5, "a, ", book.add_format({"bold": True}), "b")
        sheet.write_blank("K900", None, book.add_format({"bold": True}))
    runs = imported(fabtrace, tmp_path, tmp_path / "a.xlsx")
    assert (runs["run"], runs["sensor"]) == (["007"], ["RF power", "Valve"])
    assert runs["unit"] == ["W", "%"]
    assert runs["values"] == [[1200.125, 7], [1201.125, 7], [1202.125, 7]]
    assert runs["meta"]['Note "A"'] == ["a, b"]


def test_numbers_stored_as_text_leave_the_true_ones_alone(fabtrace, tmp_path):
    rows = [["run", "flow"], ["a", "1,5"], ["a", "2,25"], ["a", 1.234]]
    path = workbook(tmp_path / "a.xlsx", Data=rows)
    assert imported(fabtrace, tmp_path, path)["values"] == [[1.5], [2.25], [1.234]]


def test_prefixes_reading_aids_and_cells_without_references(fabtrace, tmp_path):
    def cell(text):
        aid = "<x:rPh><x:t>ア</x:t></x:rPh>"
        return f'<x:c t="inlineStr"><x:is><x:t>{text}</x:t>{aid}</x:is></x:c>'

    sheet = (
        '<x:worksheet xmlns:x="http://purl.oclc.org/ooxml/spreadsheetml/main"><x:sheetData>'
        f"<x:row>{cell('run')}{cell('圧力')}</x:row>"
        f"<x:row>{cell('a')}<x:c><x:v>1.5E-2</x:v></x:c></x:row></x:sheetData></x:worksheet>"
    )
    path = workbook(tmp_path / "a.xlsx", Data=TABLE)
    rewritten(path, "xl/worksheets/sheet1.xml", lambda _: sheet)
    runs = imported(fabtrace, tmp_path, path, "--encoding", "CP932", "--delimiter", "semicolon")
    assert (runs["sensor"], runs["values"]) == (["圧力"], [[0.015]])


def test_the_sheet_is_chosen_or_asked_for(fabtrace, tmp_path):
    path = workbook(tmp_path / "a.xlsx", About=[["Exported by the tool"]], Data=TABLE, Empty=[])
    assert 'the sheet "Data" is read, and not About' in fabtrace.run("info", path).stderr
    workbook(path, Monday=TABLE, Tuesday=[TABLE[0], ["b", 0, 1]])
    assert "sheets Monday, Tuesday; choose one with --sheet" in fabtrace.refuses("info", path)
    for choice in ([path, "--sheet", "tuesday"], [path, "--sheet", 2], [path / "Tuesday"]):
        assert imported(fabtrace, tmp_path, *choice)["run"] == ["b"]
    assert imported(fabtrace, tmp_path, path / "Monday", path / "Tuesday")["run"] == ["a", "b"]
    assert "one of: Monday, Tuesday" in fabtrace.refuses("info", path, "--sheet", "0")


def test_faults_are_placed_by_the_sheets_rows(fabtrace, tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[[], *TABLE, [], ["a", "soon", 1], ["a", 3, 1]])
    assert 'a.xlsx, line 6, column "time"' in fabtrace.refuses("info", path)
    workbook(path, Data=[*TABLE, ["a", 2, "=C3*2"]])
    assert "no saved result are read as empty: 1, first in C4" in fabtrace.run("info", path).stderr
    assert "is empty" in fabtrace.refuses("info", workbook(path, Data=[]))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda xml: xml[:-40], "damaged workbook"),
        (lambda xml: xml.replace(b'r="B2"', b'r="ZZZZ2"'), "out of place in row 2"),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="3000000000"'), "out of place"),
        (lambda xml: xml.replace(b't="n"><v>1<', b't="s"><v>99<'), "no text for cell B3"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "document type"),
        (lambda xml: xml + b" " * (140 << 20), "beyond the limit of 128 MB"),
    ],
    ids=["cut", "column", "row", "string", "entities", "inflation"],
)
def test_a_damaged_workbook_is_refused(fabtrace, tmp_path, change, words):
    path = rewritten(workbook(tmp_path / "a.xlsx", Data=TABLE), "xl/worksheets/sheet1.xml", change)
    assert words in fabtrace.refuses("info", path)


def test_other_workbooks_get_advice(fabtrace, tmp_path):
    path = workbook(tmp_path / "a.xlsb", Data=TABLE)
    rewritten(path, "_rels/.rels", lambda xml: xml.replace(b"workbook.xml", b"workbook.bin"))
    assert "save it as .xlsx or CSV" in fabtrace.refuses("info", path)
