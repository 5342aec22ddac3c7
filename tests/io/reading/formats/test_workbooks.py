"""Excel and OpenDocument."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from reading_kit import HEADER, ROWS, assert_town, load, question, zipped

from fllinear.errors import InputError
from fllinear.io.reading import Upload, numbers, read, texts


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_excel_finds_the_sheet_and_the_table():
    rows = [
        ["Survey"],
        [],
        *([None, *row] for row in [HEADER, *ROWS]),
        [None, "Total", None, None, None, 13679],
    ]
    layer = load(workbook(Notes=[["About"], ["Made in May"]], Data=rows, Empty=[]), "a.xlsx")
    assert_town(layer)
    assert (layer.layer, layer.row_numbers.tolist()) == ("Data", [4, 5, 6, 7])


def test_excel_asks_between_sheets_with_coordinates():
    data = workbook(Homes=[HEADER, *ROWS], Sites=[HEADER, ROWS[0]])
    assert question(data).choices == ("Homes", "Sites")
    assert_town(load(data, layer="homes"))


def test_excel_shows_ids_with_the_zeros_of_their_format():
    def pad(book):
        for cell in book["Data"]["A"]:
            cell.number_format = "000"

    assert_town(load(workbook(pad, Data=[HEADER, *([int(row[0]), *row[1:]] for row in ROWS)])))


def test_a_stored_number_is_never_ambiguous():
    rows = [["lon", "lat", "cost"], [98.989, 18.781, 1.234], ["98,99", "18,79", "2.500,5"]]
    for decimal in (None, ","):
        layer = load(workbook(Data=rows), decimal=decimal)
        assert numbers(layer, "cost").tolist() == [1.234, 2500.5]
        assert layer.xy.tolist() == [[98.989, 18.781], [98.99, 18.79]]


def test_old_excel():
    """The file has a title, ids in the format 000, a date, an error cell and a hidden copy of the sheet."""
    layer = load(Path(__file__).with_name("town.xls").read_bytes())
    assert_town(layer)
    assert texts(layer, "checked").tolist() == ["2024-05-01", "#DIV/0!", "true", ""]


def open_document(*rows):
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    sheet = f'<table:table table:name="A">{"".join(rows)}</table:table>'
    return zipped({"content.xml": f"<office:document-content {spaces}>{sheet}</office:document-content>"})


def sheet_row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def sheet_cell(value, shown=None, *, times=1):
    stored = "" if isinstance(value, str) else f'office:value-type="float" office:value="{value}"'
    text = f"<text:p>{shown or value}</text:p>".replace(" ", "<text:s/>")
    return f'<table:table-cell table:number-columns-repeated="{times}" {stored}>{text}</table:table-cell>'


def test_open_document():
    gap, rest = sheet_cell("", times=2), sheet_cell("", times=16_000)
    rows = [
        sheet_row(
            gap, sheet_cell(int(key), key), sheet_cell(name), *(sheet_cell(n, "9,9") for n in more), rest
        )
        for key, name, *more in ROWS
    ]
    header = sheet_row(gap, *map(sheet_cell, HEADER))
    layer = load(open_document(sheet_row(rest, times=3), header, *rows, sheet_row(rest, times=10**6)))
    assert_town(layer)
    assert layer.row_numbers.tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(("rows", "columns"), [(10**9, 1), (1, 10**9), (10**6, 90)])
def test_repeats_in_an_open_document_count_toward_the_limits(rows, columns):
    with pytest.raises(InputError, match="limit"):
        load(open_document(sheet_row(sheet_cell(1, times=columns), times=rows)))


@pytest.mark.parametrize(
    "data", [workbook(Data=ROWS)[:-200], b"\xd0\xcf\x11\xe0" + bytes(600)], ids=["cut", "old"]
)
def test_damaged_workbook(data):
    with pytest.raises(InputError, match="damaged"):
        load(data, "a.xlsx")


def test_only_the_top_of_a_sheet_that_is_not_chosen_is_read():
    long = [HEADER, *([at, "Home", 98.98, 18.78, 3] for at in range(3000))]
    with zipfile.ZipFile(io.BytesIO(workbook(Homes=[HEADER, *ROWS], Old=long))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = re.sub(b"<dimension[^>]*>", b"", parts["xl/worksheets/sheet2.xml"])
    data = zipped(parts | {"xl/worksheets/sheet2.xml": sheet[:-2000]})
    assert question(data).choices == ("Homes", "Old")
    assert_town(load(data, layer="Homes"))
    with pytest.raises(InputError, match="damaged"):
        load(data, layer="Old")


def test_shared_text_keeps_its_runs_and_drops_its_reading():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(at, 0, row)
        sheet.write_rich_string(1, 1, "North ", book.add_format({"bold": True}), "School")
    with zipfile.ZipFile(buffer) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    strings = parts["xl/sharedStrings.xml"]
    assert b"Hall</t>" in strings
    assert_town(
        load(
            zipped(
                parts | {"xl/sharedStrings.xml": strings.replace(b"Hall</t>", b"Hall</t><rPh><t>x</t></rPh>")}
            )
        )
    )


def test_reading_a_long_sheet_shows_progress():
    shares = []
    read([Upload("a.xlsx", workbook(Data=[HEADER, *ROWS * 500]))], progress=shares.append)
    assert shares == sorted(shares)
    assert sum(0.05 < share < 0.5 for share in shares) >= 3
