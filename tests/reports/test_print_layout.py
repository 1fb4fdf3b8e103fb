"""The page setup, column widths and row heights of a workbook."""

import io
import re
import shutil
import subprocess

import openpyxl
import pytest

from nx_rankmax.reports.workbook import render_sheets

BASE_NAMES = "Maximilian Featherstonehaugh", "WILLOW MACDOWELL-WOOD", "Дмитрий Жуковский", "Al Li"
NAMES = [f"{BASE_NAMES[index % 4]} #{index:03}" for index in range(137)]
SHEETS = {
    "Allocation": [["applicant", "post", "round"], *([name, "Law", 1] for name in NAMES)],
    "Posts": [
        ["post", "applicants", "notes", "round"],
        *(["Law", "; ".join(NAMES[:n]), "one\ntwo " + "x" * n, n] for n in (1, 7, 16, 30)),
    ],
    "Hall": [["post", "applicants"], ["Law", "; ".join(NAMES)]],
}


def round_trip(sheets):
    return openpyxl.load_workbook(io.BytesIO(render_sheets(sheets)))


def test_sheet_fits_page_width_repeats_header_and_wraps_text():
    workbook = round_trip(SHEETS)
    for sheet in workbook:
        assert [list(row) for row in sheet.values] == SHEETS[sheet.title]
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)
        assert sheet.print_title_rows == "$1:$1"
        assert not sheet.oddFooter.left.text
        for cell in (cell for row in sheet for cell in row):
            line_count = len(str(cell.value)) / sheet.column_dimensions[cell.column_letter].width
            if line_count > 1:
                assert cell.alignment.wrap_text
                assert 15 * line_count <= sheet.row_dimensions[cell.row].height <= 409
    orientations = [sheet.page_setup.orientation for sheet in workbook]
    assert orientations == ["portrait", "landscape", "landscape"]


def test_footer_reports_cell_taller_than_maximum_row_height():
    [sheet] = round_trip({"Posts": [["applicants"], ["; ".join(NAMES * 4)]]})
    assert "too long to print" in sheet.oddFooter.left.text
    assert (sheet.column_dimensions["A"].width, sheet.row_dimensions[2].height) == (255, 405)


@pytest.mark.skipif(
    not (shutil.which("soffice") and shutil.which("pdftotext")),
    reason="needs LibreOffice and pdftotext",
)
def test_libreoffice_prints_every_name_under_its_header(tmp_path):
    (tmp_path / "day.xlsx").write_bytes(render_sheets(SHEETS))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "day.xlsx"]
    for command in convert, ["pdftotext", "-layout", "day.pdf"]:
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    text = (tmp_path / "day.txt").read_text("utf-8")
    assert sorted(re.findall(r"#\d{3}", text)) == sorted(re.findall(r"#\d{3}", str(SHEETS)))
    for page in text.split("\f")[:-1]:
        header = SHEETS[re.search(r"(\w+), page \d+ of", page)[1]][0]
        assert page.split()[: len(header)] == header
