"""One instance in the formats of many forms: it is read correctly, or rejected."""

import pytest

from ..helpers import read_error, read_ranks, to_ranks, try_read
from .form_generator import KINDS, generate_form

POSTS = ["Oak", "Elm", "Ash", "Fir", "Yew"]
NAMES = ["Ana", "Bo", "Cem", "Dara", "Eli", "Fay", "Gus", "Hana", "Ivo", "Jo"]
ORDERS = ["012", "130", "241", "304", "423", "021", "142", "203", "314", "430"]
LISTS = {name: [POSTS[int(digit)] for digit in order] for name, order in zip(NAMES, ORDERS)}
RANKS = to_ranks(LISTS)
COMMENTS = ["", "Oak", "", "merci beaucoup", "", "", "pas le vendredi", "", "", ""]
HEADINGS = ",".join(POSTS)
IMPORT_IDS = "\n" + ",".join(['"{""ImportId"":""QID""}"'] * 10)
SURVEY_ROW = "{time},0,R_x{n}q,3{n}1,{name},{matrix}"


def format_table(header, row, *, is_long=False, words=("1", "2", "3", "")):
    """`row` is a format string with the fields below. Its positional fields are the choices."""
    lines = [header] if header else []
    for index, (name, posts) in enumerate(LISTS.items()):
        fields = {
            "name": name,
            "n": index + 1,
            "time": f"05.01.2026 10:{index:02}",
            "group": "AB"[index % 2],
            "comment": COMMENTS[index],
            "other": POSTS[index * 3 % 5],
            "unlisted": min(set(POSTS) - set(posts)),
            "matrix": ",".join(words[RANKS[name].get(post, 4) - 1] for post in POSTS),
            "age": 19 + index % 4,
        }
        for rank, post in enumerate(posts if is_long else [None], 1):
            lines.append(row.format(*posts, **fields, post=post, rank=rank, score=4 - 2 * rank))
    return "\n".join(lines) + "\n"


def format_grid(question):
    return ",".join(f"{question} [{post}]" for post in POSTS)


def format_qualtrics_header(question):
    codes = "StartDate,Status,ResponseId,Duration (in seconds),Q1,Q4_1,Q4_2,Q4_3,Q4_4,Q4_9"
    texts = ",".join(f"{question} - {post}" for post in POSTS)
    return f"{codes}\nStartdatum,Antworttyp,Antwort-ID,Dauer,Wie heißt du?,{texts}"


INFERRED = {
    "french": format_table(
        "Horodateur,Classe,Élève,Vœu 1,Vœu 2,Vœu 3,Remarque",
        "{time},{group},{name},{0},{1},{2},{comment}",
    ),
    "spanish, out of order": format_table(
        "Tercera opción,Alumno,Primera opción,Segunda opción", "{2},{name},{0},{1}"
    ),
    "german, out of order": format_table(
        "Name,Zweitwunsch,Drittwunsch,Erstwunsch", "{name},{1},{2},{0}"
    ),
    "japanese": format_table(
        "タイムスタンプ,組,氏名,第一希望,第二希望,第三希望", "{time},{group},{name},{0},{1},{2}"
    ),
    "applicants last": format_table(
        "Tijd,1e keuze,2e keuze,3de keuze,Wie", "{time},{0},{1},{2},{name}"
    ),
    "first misspelled": format_table(
        "name,Frist choice,2nd choice,3rd choice", "{name},{0},{1},{2}"
    ),
    "digit misspelled": format_table("name,Choice 1,Choice 2,Choise 3", "{name},{0},{1},{2}"),
    "dutch misspelled": format_table("Naam,Keuze 1,Kueze 2,Keuze 3", "{name},{0},{1},{2}"),
    "a veto": format_table(
        "Name,Wunsch 1,Wunsch 2,Wunsch 3,Auf keinen Fall", "{name},{0},{1},{2},{unlisted}"
    ),
    "last year's": format_table(
        "Naam,Vorig jaar,Keuze 1,Keuze 2,Keuze 3", "{name},{other},{0},{1},{2}"
    ),
    "reasons between": format_table(
        "Nom,Choix 1,Motif 1,Choix 2,Motif 2,Choix 3", "{name},{0},{comment},{1},,{2}"
    ),
    "constant score": format_table(
        "Klasse,Wer,Punkte,Antwort 1,Antwort 2,Antwort 3", "{group},{name},0,{0},{1},{2}"
    ),
    "question codes": format_table("Q1,Q2,Q3,Q4,Q5", "{name},{group},{0},{1},{2}"),
    "quiz": format_table(
        "Benutzer,Frage 1,Antwort 1,Frage 2,Antwort 2,Frage 3,Antwort 3",
        "{name},Wähle,{0},Wähle,{1},Wähle,{2}",
    ),
    "no header, with times": format_table("", "{time},{name},{0},{1},{2}"),
    "no header, under a title": "Wishes for the spring\n" + format_table("", "{name},{0},{1},{2}"),
    "no header, with a class": format_table("", "{name},{group},{0},{1},{2}"),
    "german grid": format_table(
        f"Zeitstempel,Wer,{format_grid('Bitte in eine Reihenfolge bringen')}",
        "{time},{name},{matrix}",
    ),
    "ranks in words": format_table(
        f"Name,{HEADINGS}", "{name},{matrix}", words=("1. Wahl", "2. Wahl", "3. Wahl", "")
    ),
    "qualtrics": format_table(
        format_qualtrics_header("Was - bitte - zuerst?") + IMPORT_IDS, SURVEY_ROW
    ),
    "qualtrics, two rows": format_table(format_qualtrics_header("Ordne"), SURVEY_ROW),
    "surveymonkey": format_table(
        f"ID-nummer,Datum,Je naam,Zet op volgorde,,,,\n,,Open antwoord,{HEADINGS}",
        "90{n},{time},{name},{matrix}",
    ),
    "surveymonkey, choices": format_table(
        "Respondent ID,Start Date,Your name,Pick,,\n,,Open-Ended Response,1st,2nd,3rd",
        "90{n},{time},{name},{0},{1},{2}",
    ),
    "edges in german": format_table("Thema,Rang,Teilnehmer", "{post},{rank},{name}", is_long=True),
    "scored edges": format_table("reviewer,paper,affinity", "{name},{post},{score}", is_long=True),
    "hotcrp": format_table(
        "email,preference,topic_score,paper,title", "{name},{score},7,{post},t", is_long=True
    ),
}

WITH_OPTIONS = {
    "hungarian": (
        format_table(
            "Osztály,Tanuló,Első,Második,Harmadik,Kor", "{group},{name},{0},{1},{2},{age}"
        ),
        {"layout": "choices"},
    ),
    "an age among ranks": (
        format_table(f"Wer,Alter,{HEADINGS}", "{name},{age},{matrix}"),
        {"layout": "ranks"},
    ),
    "a class among scores": (
        format_table(
            f"Klas,Wie,{HEADINGS},Nota",
            "{group},{name},{matrix},{comment}",
            words=("9", "5", "2", "0"),
        ),
        {"layout": "scores"},
    ),
    "an unrelated column of posts": (
        format_table("Nom,A,B,C,D", "{name},{0},{1},{2},{unlisted}"),
        {"columns": ["A", "B", "C"]},
    ),
    "words of a scale": (
        format_table(
            f"Qui,Classe,{HEADINGS}",
            "{name},{group},{matrix}",
            words=("Oui", "Bof", "Mouais", "Non"),
        ),
        {"scale": ["oui", "bof", "mouais"], "blank": "non"},
    ),
    "words in a list of pairs": (
        format_table("Wer,Was,Gebot", "{name},{post},G{rank}", is_long=True),
        {"scale": ["G1", "G2", "G3"]},
    ),
    "higher is better": (
        format_table("student,project,preference", "{name},{post},{score}", is_long=True),
        {"layout": "scored-edges"},
    ),
    "post before applicant": (
        format_table("", "{post},{name},{rank}", is_long=True),
        {"layout": "edges"},
    ),
    "runs of spaces": (format_table("", "  {name}   {0}\t{1} {2} "), {"delimiter": " "}),
}

AMBIGUOUS = {
    "two rounds": format_table(
        "Naam,Ochtend 1,Ochtend 2,Ochtend 3,Middag 1,Middag 2", "{name},{0},{1},{2},{unlisted},{0}"
    ),
    "two rounds in english": format_table(
        "Name,AM choice 1,AM choice 2,AM choice 3,PM choice 1,PM choice 2",
        "{name},{0},{1},{2},{1},{0}",
    ),
    "a column that may be a veto": format_table(
        "Naam,Keuze 1,Keuze 2,Keuze 3,Liever", "{name},{0},{1},{2},{unlisted}"
    ),
    "ranks or scores": format_table(f"Wer,{HEADINGS}", "{name},{matrix}"),
    "a scale that is explained": format_table(
        f"Wer,{format_grid('Reihenfolge (3 = am liebsten)')}", "{name},{matrix}"
    ),
    "preferences below zero": format_table(
        "student,project,preference", "{name},{post},{score}", is_long=True
    ),
    "unknown edges": format_table("Ki,Mit,Hányadik", "{name},{post},{rank}", is_long=True),
    "spaces": format_table("", "{name} {0} {1} {2}"),
    "resubmitted": format_table("Wer,Wahl 1,Wahl 2,Wahl 3\nBo,Yew,Fir,Oak", "{name},{0},{1},{2}"),
}


@pytest.mark.parametrize("name", INFERRED)
def test_form_is_read_without_options(name):
    outcome = try_read(INFERRED[name])
    assert outcome.ranks == RANKS, outcome.error


@pytest.mark.parametrize("name", WITH_OPTIONS)
def test_form_is_read_with_options_and_never_misread_without(name):
    content, options = WITH_OPTIONS[name]
    assert read_ranks(content, **options) == RANKS
    assert try_read(content).ranks in (RANKS, None)


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_ambiguous_form_names_an_option(name):
    assert read_error(AMBIGUOUS[name]).options


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_random_form_is_read_correctly_or_rejected(kind):
    read_count = 0
    for seed in range(40):
        form = generate_form(seed, kind)
        assert try_read(form.text).ranks in (form.ranks, None), seed
        ranks = try_read(form.text, **form.options).ranks
        assert ranks in (form.ranks, None), seed
        read_count += ranks is not None
    assert read_count >= 24
