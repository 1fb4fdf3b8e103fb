"""Values and metadata of xlsx, xls and ods files."""

import datetime
import io
import struct
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import nx_rankmax as rm
from nx_rankmax.readwrite.errors import TableError
from nx_rankmax.readwrite.formats import workbook as workbook_format
from nx_rankmax.readwrite.formats.sources import InMemoryFile
from nx_rankmax.readwrite.formats.workbook import find_sheet, open_file

from ..helpers import build_workbook, get_ranks

XLS_PATH = Path(__file__).parents[1] / "tables" / "old_excel.xls"
FORM = [["name", "choice 1", "choice 2"], ["ann", "x", "y"], ["bob", "y", "x"]]
MAIN_NAMESPACE = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def save_workbook(workbook, *replacements):
    """Return the bytes of `workbook`, with each (old, new) pair replaced in its XML."""
    original, patched = io.BytesIO(), io.BytesIO()
    workbook.save(original)
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(patched, "w") as target:
        for name in source.namelist():
            xml = source.read(name)
            for old, new in replacements:
                xml = xml.replace(old, new)
            target.writestr(name, xml)
    return patched.getvalue()


def build_ods(*rows):
    namespaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        table = f'<table:table table:name="a">{"".join(rows)}</table:table>'
        archive.writestr("content.xml", f"<office:body {namespaces}>{table}</office:body>")
    return data.getvalue()


def build_ods_row(*cells, attributes=""):
    cells = (cell if cell.startswith("<") else build_ods_cell(cell) for cell in cells)
    return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"


def build_ods_cell(text, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def open_sheets(data):
    return open_file(InMemoryFile("workbook", data), None)


def read_grid(data):
    return open_sheets(data)[0].read()


def get_rows(grid):
    return [grid.get_row(row) for row in range(len(grid.codes))]


def test_xlsx_values_are_formatted_as_in_csv():
    texts = {
        0.1 + 0.2: "0.3",
        1234567890123456: "1234567890123456",
        1e-7: "1e-07",
        True: "True",
        datetime.datetime(2026, 3, 4): "2026-03-04",
        datetime.datetime(2026, 3, 4, 9, 30): "2026-03-04 09:30:00",
        datetime.time(9, 30): "09:30:00",
    }
    precise = b"<v>0.3</v>", b"<v>0.30000000000000004</v>"
    grid = read_grid(save_workbook(build_workbook(a=[list(texts)]), precise))
    assert grid.get_row(0) == list(texts.values())


def test_xlsx_shared_strings_are_joined_and_unescaped_once():
    strings = [
        b"<t>Go_x000D_\nclub</t>",
        b"<t>_x005F_x0041_</t>",
        b'<r><t>Ar</t></r><r><rPr><b/></rPr><t>t</t></r><rPh sb="0" eb="1"><t>phonetic</t></rPh>',
    ]
    data = io.BytesIO(save_workbook(build_workbook(a=[[0, 1, 2]]), (b't="n"', b't="s"')))
    with zipfile.ZipFile(data, "a") as archive:
        items = b"".join(b"<si>%s</si>" % string for string in strings)
        archive.writestr(
            "xl/SharedStrings.xml", b'<sst xmlns="%s">%s</sst>' % (MAIN_NAMESPACE, items)
        )
    assert read_grid(data.getvalue()).get_row(0) == ["Go club", "_x0041_", "Art"]


def test_xlsx_ignores_styles_that_openpyxl_rejects():
    data = save_workbook(build_workbook(a=FORM), (b'<family val="2"', b'<family val="34"'))
    with pytest.raises(ValueError, match="could not read stylesheet"):
        openpyxl.load_workbook(io.BytesIO(data))
    assert get_rows(read_grid(data)) == FORM


@pytest.mark.parametrize("error", ["#N/A", "#CALC!", "#REF!"])
def test_formula_error_is_neither_a_post_nor_empty(file, error):
    workbook = build_workbook(a=[*FORM, ["cy", "x", "#N/A"]])
    path = file(save_workbook(workbook, (b"#N/A", error.encode())))
    with pytest.raises(TableError) as caught:
        rm.read_table(path)
    assert (caught.value.line, caught.value.options) == (4, ("blank",))
    assert get_ranks(rm.read_table(path, blank=error))["cy"] == {"x": 1}


@pytest.mark.parametrize(
    "replacements",
    [
        [(b't="e"', b"t='e'")],
        [(b't="e"', b't = "e"')],
        [(b' r="C4"', b""), (b'<row r="4"', b"<row")],
        [(b'<c r="C4" t="e">', b'<c\nt="e" r="C4"><!-- a comment -->')],
        [(b"<v>#N/A</v>", b"<f>NA()</f><v>&#35;N/A</v>")],
        [(b"<v>#N/A</v>", b"<v/>")],
    ],
)
def test_xlsx_error_is_read_in_any_xml_syntax(replacements):
    grid = read_grid(save_workbook(build_workbook(a=[*FORM, ["cy", "x", "#N/A"]]), *replacements))
    assert (grid.line_numbers[3], grid.get_row(3)) == (4, ["cy", "x", "#N/A"])


def test_xlsx_hidden_rows_and_columns_are_reported():
    workbook = build_workbook(a=[[], *FORM])
    sheet = workbook["a"]
    sheet.row_dimensions[4].hidden = sheet.row_dimensions[9].hidden = True
    sheet.column_dimensions["B"].hidden = True
    grid = read_grid(save_workbook(workbook))
    assert (grid.hidden_lines.tolist(), grid.hidden_columns) == ([4], [range(1, 2)])


NO_RECALCULATION_FLAG = b'fullCalcOnLoad="1"', b""
LIBREOFFICE = b"<workbookPr", b'<fileVersion appName="Calc"/><workbookPr'


@pytest.mark.parametrize(
    ("stored", "replacements", "expected"),
    [
        (b"", [], None),
        (b"0", [], None),
        (b"0", [NO_RECALCULATION_FLAG], None),
        (b"0", [NO_RECALCULATION_FLAG, LIBREOFFICE], "0"),
        (b"2", [], "2"),
        (b"", [(b'<c r="B2"', b'<c r="B2" t="str"')], ""),
    ],
)
def test_xlsx_uncalculated_formulas_are_reported(stored, replacements, expected):
    workbook = build_workbook(a=[["name", "x", "y"], ["ann", "=1+1", 1]])
    values = [(empty, b"<v>%s</v>" % stored) for empty in (b"<v />", b"<v></v>")]
    grid = read_grid(save_workbook(workbook, *values, *replacements))
    assert grid.get_row(1) == ["ann", expected or "", "1"]
    assert grid.uncalculated_cells == ([(2, 1)] if expected is None else [])


def test_xlsx_merged_cell_fills_its_range():
    workbook = build_workbook(a=[["Clubs"], ["x", 1, "g"], ["y", 2]])
    workbook["a"].merge_cells("A1:B1")
    workbook["a"].merge_cells("C2:C3")
    expected = [["Clubs", "Clubs", ""], ["x", "1", "g"], ["y", "2", "g"]]
    assert get_rows(read_grid(save_workbook(workbook))) == expected


def test_sheet_numbers_count_visible_tabs():
    workbook = build_workbook(secret=[["eve", "z"]], form=FORM, empty=[])
    workbook["secret"].sheet_state = "hidden"
    workbook.create_chartsheet("chart", 0).add_chart(openpyxl.chart.BarChart())
    sheets = open_sheets(save_workbook(workbook))
    grid = find_sheet(sheets, 2, "workbook", "sheet").read()
    assert (grid.sheet, grid.other_sheets, get_rows(grid)) == ("form", ["secret"], FORM)
    assert get_rows(find_sheet(sheets, "SECRET", "workbook", "sheet").read()) == [["eve", "z"]]
    assert get_rows(find_sheet(sheets, 1, "workbook", "sheet").read()) == []
    with pytest.raises(TableError) as caught:
        find_sheet(sheets, 4, "workbook", "sheet")
    assert caught.value.sheets == ("chart", "secret", "form", "empty")


def test_only_non_empty_cells_count_toward_the_limit():
    workbook = build_workbook(a=FORM)
    workbook["a"]["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    assert get_rows(read_grid(save_workbook(workbook))) == FORM
    workbook = build_workbook(a=[[1]] * 1300)
    workbook["a"]["XFD1300"] = "far"
    with pytest.raises(TableError) as caught:
        read_grid(save_workbook(workbook))
    assert caught.value.code == "too-large"


def test_uncompressed_size_is_checked_before_parsing(monkeypatch):
    monkeypatch.setattr(workbook_format, "MAX_UNCOMPRESSED_BYTES", {"xlsx": 1000})
    with pytest.raises(TableError) as caught:
        open_sheets(save_workbook(build_workbook(a=FORM), (b"<workbook", b"<<")))
    assert caught.value.code == "too-large"


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda workbook: save_workbook(workbook)[:-100],
        lambda workbook: save_workbook(workbook, (b"</sheetData>", b"")),
        lambda workbook: save_workbook(workbook, (b"/xl/worksheets/sheet1", b"/xl/missing")),
        lambda workbook: save_workbook(workbook, (b"http://schemas.openxml", b"http://purl.oclc")),
        lambda workbook: XLS_PATH.read_bytes()[:600],
    ],
)
def test_damaged_or_unsupported_workbook_raises(corrupt):
    with pytest.raises(TableError) as caught:
        read_grid(corrupt(build_workbook(a=FORM)))
    assert caught.value.code == "invalid-workbook"


def test_xls_errors_and_hidden_rows_are_reported():
    """The BIFF records are patched, since no installed library writes this format."""
    data = XLS_PATH.read_bytes()
    start = data.index(b"\x08\x02\x10\x00\x02\x00")  # the third row
    hidden = data[: start + 16] + bytes([data[start + 16] | 0x20]) + data[start + 17 :]
    assert read_grid(hidden).hidden_lines.tolist() == [3]
    start = data.index(b"\xfd\x00\x0a\x00\x02\x00\x02\x00")  # its third cell
    error = struct.pack("<HHHHHBB", 0x205, 8, 2, 2, 0, 42, 1)
    stop = data.index(b"\x0a\x00\x00\x00", data.index(b"\x3e\x02", start)) + 4
    patched = data[:start] + error + data[start + 14 : stop] + bytes(2) + data[stop:]
    assert read_grid(patched).get_row(2)[2] == "#N/A"


def test_ods_typed_values_override_displayed_text():
    cells = {
        "True": build_ods_cell("PRAWDA", 'office:boolean-value="true"'),
        "0.25": build_ods_cell("25 %", 'office:value="0.25"'),
        "7": build_ods_cell("#7", 'office:value="7"'),
        "Go": build_ods_cell("Club Go", 'office:string-value="Go"'),
        "09:30:00": build_ods_cell("9.30", 'office:time-value="PT09H30M00S"'),
        "2026-03-04": build_ods_cell("4.3.26", 'office:date-value="2026-03-04"'),
        "12026-03-04": build_ods_cell("far", 'office:date-value="12026-03-04"'),
        "#N/A": build_ods_cell("#N/A", 'office:value="0"'),
    }
    covered = "<table:covered-table-cell><text:p>old</text:p></table:covered-table-cell>"
    assert get_rows(read_grid(build_ods(build_ods_row(*cells.values(), covered)))) == [list(cells)]


def test_ods_repeats_merges_and_metadata():
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    merged = build_ods_cell("Go<text:s/>club", 'table:number-rows-spanned="2"')
    formula = '<table:table-cell table:formula="of:=1+1"/>'
    grid = read_grid(
        build_ods(
            '<table:table-column/><table:table-column table:visibility="collapse"/>',
            build_ods_row(padding, attributes='table:number-rows-repeated="1000000"'),
            build_ods_row("ann", merged, formula, padding),
            build_ods_row(
                "bob", "<table:covered-table-cell/>", "7", attributes='table:visibility="filter"'
            ),
        )
    )
    assert get_rows(grid) == [["ann", "Go club", ""], ["bob", "Go club", "7"]]
    assert (grid.hidden_lines.tolist(), grid.hidden_columns) == ([1_000_002], [range(1, 2)])
    assert grid.uncalculated_cells == [(1_000_001, 2)]


def test_ods_repeated_rows_count_toward_the_limit():
    with pytest.raises(TableError) as caught:
        read_grid(build_ods(build_ods_row("x", attributes='table:number-rows-repeated="9000000"')))
    assert caught.value.code == "too-large"


def test_missing_extra_names_the_package(monkeypatch):
    data = save_workbook(build_workbook(a=FORM))
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=r"pip install python.calamine"):
        rm.read_table(XLS_PATH)
    assert get_rows(read_grid(data)) == FORM
    monkeypatch.setitem(sys.modules, "openpyxl.reader.excel", None)
    with pytest.raises(ImportError, match="pip install openpyxl"):
        read_grid(data)
