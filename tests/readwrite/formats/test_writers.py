"""Text survives a round trip through CSV and xlsx, and never becomes a formula."""

import io

import openpyxl
import pytest

from nx_rankmax.exceptions import InputError
from nx_rankmax.readwrite.formats.workbook import open_file
from nx_rankmax.readwrite.formats.writers import MAX_CELL_LENGTH, encode_csv, encode_xlsx


def test_csv_escapes_formulas_but_not_numbers():
    data = encode_csv([["=1+1", "'=1", " @a", "-1", "a,b", -2]], bom=True)
    assert data.decode() == "\ufeff'=1+1,''=1,' @a,-1,\"a,b\",-2\n"


def test_xlsx_round_trips_text(file):
    texts = ["=1+1", "#N/A", "_x0041_", "_x005F_x0041_", "007", "Łukasz"]
    data = encode_xlsx({"a": [texts]})
    assert {cell.data_type for cell in openpyxl.load_workbook(io.BytesIO(data))["a"][1]} == {"s"}
    [sheet] = open_file(file(data), None)
    assert sheet.read().get_row(0) == texts


def test_xlsx_applies_layout_to_each_filled_sheet():
    shapes = []
    encode_xlsx({"a": [[1, 2]], "b": [[1], [2]]}, lambda sheet: shapes.append(sheet.dimensions))
    assert shapes == ["A1:B1", "A1:A2"]


@pytest.mark.parametrize("rows", [[["x" * (MAX_CELL_LENGTH + 1)]], [[1]] * (2**20 + 1)])
def test_xlsx_raises_instead_of_truncating(rows):
    with pytest.raises(InputError, match="write CSV"):
        encode_xlsx({"a": rows})
