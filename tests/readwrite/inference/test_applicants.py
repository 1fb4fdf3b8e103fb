"""Inference of the applicant column."""

import pytest

from ..helpers import (
    format_csv,
    generate_lists,
    read_error,
    read_ranks,
    to_ranks,
    to_rows,
    try_read,
)

LISTS = generate_lists()
PAIRS = [f"{family} {given}" for family in "KLM" for given in "abc"]


@pytest.mark.parametrize(
    ("content", "applicants"),
    [
        ("Matrikel,E-Mail,Choice 1\n701,a@x,x\n702,b@x,y\n", ["701", "702"]),
        ("Class,E-Mail,Choice 1\n7a,a@x,x\n7b,b@x,y\n", ["a@x", "b@x"]),
        ("Name,Vorname,Wahl 1\nLee,Ann,x\nLee,Bob,y\n", ["Lee Ann", "Lee Bob"]),
        ("Name,Vorname,Wahl 1\nLee,Ann,x\nRay,Bob,y\n", ["Lee", "Ray"]),
        ("Klas,Voornaam,Achternaam,Keuze 1\n1,Ann,Lee,x\n1,Bob,Ray,y\n", ["Ann Lee", "Bob Ray"]),
        ("Class,first,last,Choice 1\n1,Ann,Lee,x\n1,Bob,Ray,y\n", ["Ann Lee", "Bob Ray"]),
        ("Response ID,Status,Choice 1\nR_1,0,x\nR_2,0,y\n", ["R_1", "R_2"]),
        ("Top choice,Wer\nx,ann\ny,bob\n", ["ann", "bob"]),
        ("Nap,Ki,Choice 1\n1.3.2026,ann,x\n2.3.2026,bob,y\n", ["ann", "bob"]),
        ("序号,姓名,志愿1\n1,ann,x\n2,bob,y\n", ["ann", "bob"]),
        ("Team,choice 1\n1.1,x\n1.2,y\n", ["1.1", "1.2"]),
        ("Osztály,Sorszám,Choice 1\n" + "".join(f"A,{n},x\n" for n in "12345"), list("12345")),
        (format_csv("Vezetéknév,Utónév,Choice 1", ([*p.split(), "x"] for p in PAIRS)), PAIRS),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_applicant_column_is_inferred(content, applicants):
    assert list(read_ranks(content)) == applicants


def test_classes_may_be_applicants():
    assert list(read_ranks("Klasse,x,y\n1a,1,2\n2a,2,1\n", layout="ranks")) == ["1a", "2a"]


def add_columns(header, *formats):
    rows = [[*(f.format(n=n) for f in formats), *row] for n, row in enumerate(LISTS.values(), 10)]
    return format_csv(header and f"{header},Choice 1,Choice 2,Choice 3", rows)


@pytest.mark.parametrize(
    "content",
    [
        add_columns("Class,Motto", "7a", "I would like to be in group {n} if I may"),
        add_columns("Class,Motto,Pet", "7a", "go{n}", "rex{n}"),
        add_columns("Name,Pet", "", "rex{n}"),
        add_columns("Email,Class", "anonymous", "7a"),
        add_columns("Shift", "2026-03-{n}"),
        add_columns("Datum", "2026-03-01 10:{n}"),
        add_columns("", "7a", "pupil{n}"),
        add_columns("", "{n}", "pupil{n}"),
        "First name,Last name,Town,choice 1\na,b,c,Go\n",
        "name,choice 1\n,x\n,y\n",
    ],
    ids=lambda content: content[:20],
)
def test_uniqueness_alone_does_not_identify_applicants(content):
    error = read_error(content)
    assert (error.code, error.options[0]) == ("ambiguous-applicant", "applicant_column")
    assert error.columns


def test_explicit_applicant_column_may_hold_dates():
    assert "2026-03-10" in read_ranks(add_columns("Shift", "2026-03-{n}"), applicant_column=1)


def test_headerless_table_may_have_an_attribute_after_the_name():
    rows = "a,Ja,Oak b,Ja,Elm,Ash,Fir c,Ja,Yew d,Ja,Box,Ivy e,Nein,Ivy,Fir,Ash f,Ja,Fir,Box,Pine"
    lists = {row[0]: row.split(",")[2:] for row in rows.split()}
    assert try_read("\n".join(rows.split())).ranks == to_ranks(lists)
    assert read_ranks(format_csv("", to_rows(LISTS))) == to_ranks(LISTS)
