"""The fields and the message format of `TableError`."""

import pickle

from nx_rankmax.readwrite.errors import ANY_VALUE

from .helpers import read_error, try_read

FORM = "Name,Morning,Partner (optional)\nAbo,clay,Dov\nBrix,mime,\nCael,clay,Eli\n"


def format_flag(option, value):
    return f"--{option.replace('_', '-')}" + ("" if value is ANY_VALUE else f" {value}")


def test_ambiguous_table_lists_its_columns_and_proposes_none():
    error = read_error(FORM)
    assert [remedy.value for remedy in error.remedies] == [ANY_VALUE, ANY_VALUE]
    assert error.format_message(format_flag).splitlines() == [
        "<table>: cannot infer the preference columns. Set --layout and --columns.",
        "  #  header              distinct  examples",
        "  1  Name                       3  Abo, Brix",
        "  2  Morning                    2  clay, mime",
        "  3  Partner (optional)         2  Dov, Eli",
    ]


def test_options_are_spelled_for_python_or_for_the_command():
    error = read_error("name,choice 1\nann,x\nann,y\n")
    assert "  to keep each applicant's last row, set repeats='last'" in str(error).splitlines()
    assert "set --repeats last" in error.format_message(format_flag)
    assert "--" not in str(error)


def test_one_error_reports_every_cell_of_its_kind():
    error = read_error("name,choice 1\nann,x\n" + ",y\n" * 25, applicant_column=1)
    assert (error.file, error.line, error.column) == ("<table>", 3, 1)
    assert ([cell.line for cell in error.others], error.omitted_count) == ([*range(4, 23)], 5)
    assert str(error).count(error.cause) == 1


def test_transposed_table_reports_the_coordinates_of_the_file():
    error = read_error("\npost,ann,bob\nx,1,2\ny,2,?\n", layout="ranks", transpose=True)
    assert (error.line, error.column) == (4, 3)


def test_control_characters_are_escaped_in_the_list_of_columns():
    assert "\x1b" not in str(read_error(FORM.replace("Dov", "\x1b[2J")))


def test_errors_and_warnings_survive_pickling():
    for original in read_error(FORM), *try_read("name,choice 1\nann,\nbob,x\n").warnings:
        copy = pickle.loads(pickle.dumps(original))
        assert (type(copy), vars(copy)) == (type(original), vars(original))
