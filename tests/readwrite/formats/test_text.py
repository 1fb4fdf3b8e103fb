"""Decoding text files, and splitting them into cells."""

import io
import pickle

import pytest

import nx_rankmax as rm
from nx_rankmax.readwrite.errors import TableError
from nx_rankmax.readwrite.formats.delimited import read_delimited
from nx_rankmax.readwrite.formats.sources import read_bytes
from nx_rankmax.readwrite.formats.text import decode_text

TEXT = "name,choice 1\nŁukasz,Go\n"


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("encoding", [None, "cp1252"])
def test_byte_order_mark_overrides_encoding(codec, encoding):
    assert decode_text(f"\ufeff{TEXT}".encode(codec), "form.csv", encoding) == TEXT


@pytest.mark.parametrize("encoding", ["cp1250", "iso8859_2", "cp852", "mac-latin2", "utf-16-le"])
def test_encoding_accepts_python_codec_names(encoding):
    assert decode_text(TEXT.encode(encoding), "form.csv", encoding) == TEXT


@pytest.mark.parametrize(
    ("data", "encoding", "line"),
    [
        (TEXT.encode("cp1250"), None, 2),
        (b"name,choice 1\n\x81,Go\n", "cp1252", 2),
        (TEXT.encode("utf-16-le"), None, 1),
        (TEXT.encode("utf-16")[:-1], None, 2),
        (TEXT.encode(), "utf-9", None),
        (TEXT.encode(), "hex", None),
        (TEXT.encode(), 1252, None),
    ],
)
def test_undecodable_file_raises_with_encoding_remedy(data, encoding, line):
    with pytest.raises(TableError) as caught:
        rm.read_table(io.BytesIO(data), encoding=encoding)
    assert (caught.value.code, caught.value.line) == ("encoding", line)
    assert [remedy[1:] for remedy in caught.value.remedies] == [("encoding", "cp1252")]


def test_line_endings_are_normalized():
    assert decode_text(b"a\r\nb\rc\n\x1a", "form.csv") == "a\nb\nc\n"


def test_read_bytes_enforces_the_size_limit(file):
    assert read_bytes(file(b"x" * 2**20), 2**20) == b"x" * 2**20
    with pytest.raises(TableError) as caught:
        read_bytes(file(b"x" * (2**20 + 1)), 2**20)
    assert caught.value.code == "too-large"


def test_missing_file_raises_an_os_error(tmp_path):
    with pytest.raises(OSError, match=r"missing\.csv") as caught:
        read_bytes(tmp_path / "missing.csv")
    assert pickle.loads(pickle.dumps(caught.value)).code == "unreadable"


@pytest.mark.parametrize("rows", ['ann,"x,y\nbob,y,x\n', 'ann,x,"y\nbob,y,x\ncy,x,y"\n'])
def test_stray_quotation_mark_raises(rows):
    with pytest.raises(TableError) as caught:
        read_delimited(f"name,choice 1,choice 2\n{rows}", "form.csv", ",")
    assert (caught.value.code, caught.value.line) == ("stray-quote", 2)


def test_multiline_prose_is_one_cell():
    grid = read_delimited('ann,x,"Dear all,\nyes, no, maybe"\nbob,y,\n', "form.csv", None)
    assert grid.get_row(0) == ["ann", "x", "Dear all, yes, no, maybe"]
    assert grid.line_numbers.tolist() == [1, 3]


def test_rows_quoted_as_one_field_are_split():
    grid = read_delimited('"ann,x,y"\n"bob,y,x"\n', "form.csv", None)
    assert grid.get_row(1) == ["bob", "y", "x"]
    assert [warning.code for warning in grid.warnings] == ["quoted-rows"]
