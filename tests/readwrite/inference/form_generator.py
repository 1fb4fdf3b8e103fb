"""Generate a random instance in item layout, with realistic headings and extra columns."""

import csv
import io
import random
from typing import NamedTuple

POSTS = "Atlas Bridge Comet Delta Echo Fjord Garnet Harbor Iris Juniper Kite Lotus Maple Nova"
GIVEN = "Ana Bo Cem Dara Eli Fay Gus Hana Ivo Jo Kai Lea Mo Nia Oz Pia Quin Rut Sam Tia"
FAMILY = "Abe Berg Cruz Diaz Eng Fox Gill Holm Ito Jung Katz Lund Mora Nagy Orr Park Ruiz Sato"
SYLLABLES = "ba do fi gu ka lo mi nu po ru sa ti vo zu"
SCALE = ["Mitok", "Selu"]
CHOICE_HEADINGS = ["Choice {}", "Keuze {}", "{}. Wahl", "voeu{}", "Opción {}", "第{}志愿", "Q7_{}"]
NAME_HEADINGS = ["Name", "Student", "Naam", "Élève", "Matrikelnummer", "姓名"]
KINDS = ["choices", "ticks", "ranks", "scores", "words", "edges", "scored-edges", "survey"]


class Form(NamedTuple):
    text: str
    ranks: dict
    options: dict
    """The options that describe it without naming any column."""
    posts: list


def generate_form(seed, kind):
    rng = random.Random(seed)
    applicants = _generate_applicants(rng)
    posts = _generate_posts(rng, numbers=kind not in ("ticks", "survey"))
    max_length = rng.randint(2, min(len(posts), 6))
    min_length = rng.choice([max_length, max_length, 1, 2])
    weights = [rng.random() ** 2 + 0.1 for _ in posts]
    lists = {}
    for name in applicants:
        order = sorted(zip(posts, weights), key=lambda item: -(rng.random() ** (1 / item[1])))
        lists[name] = [post for post, _ in order[: rng.randint(min_length, max_length)]]
    lists[applicants[-1]] = rng.sample(posts, max_length)
    ranks = {
        name: {post: index for index, post in enumerate(row, 1)} for name, row in lists.items()
    }
    name_heading = rng.choice([*NAME_HEADINGS, _generate_word(rng), _generate_word(rng)])
    has_no_header = kind in ("choices", "edges", "scored-edges") and rng.random() < 0.2
    names, options = applicants, {"layout": kind}
    if kind == "choices":
        style = rng.choice([*CHOICE_HEADINGS, _generate_word(rng) + " {}", None, None, None])
        block = [
            (
                style.format(index + 1) if style else _generate_word(rng),
                [_get_choice(lists[a], index) for a in names],
            )
            for index in range(max_length)
        ]
        if style and not has_no_header and rng.random() < 0.2:
            rng.shuffle(block)
    elif kind == "ticks":
        block = [(_generate_word(rng), [", ".join(sorted(lists[name])) for name in names])]
        ranks = {name: dict.fromkeys(row, 1) for name, row in lists.items()}
        options = {"layout": "choices", "split": ","}
    elif kind in ("edges", "scored-edges"):
        pairs = [(name, post, rank) for name, row in ranks.items() for post, rank in row.items()]
        if rng.random() < 0.3:
            rng.shuffle(pairs)
        names = [name for name, _, _ in pairs]
        values = [rank if kind == "edges" else 2.5 - rank / 2 for _, _, rank in pairs]
        headings = ["rank", "Rang"] if kind == "edges" else ["score", "Punkte"]
        block = [
            (rng.choice(["project", "Thema", _generate_word(rng)]), [post for _, post, _ in pairs]),
            (rng.choice([*headings, _generate_word(rng)]), values),
        ]
    else:
        if kind == "words":
            ranks = {a: {p: rng.randint(1, 2) for p in row} for a, row in lists.items()}
        cell = {
            "scores": lambda rank: max_length + 1 - rank if rank else rng.choice(["", 0]),
            "words": lambda rank: SCALE[rank - 1] if rank else "Nuk",
        }.get(kind, lambda rank: rank or "")
        block = [(post, [cell(ranks[name].get(post)) for name in names]) for post in posts]
        if kind == "words":
            options = {"scale": SCALE, "blank": "Nuk"}
    before, after = _generate_extra_columns(rng, names, name_heading, has_no_header)
    columns = [*before, *block, *after]
    header = [] if has_no_header else [[heading for heading, _ in columns]]
    if kind == "survey":
        spanned = [_generate_word(rng)] + [""] * (len(block) - 1)
        header = [
            [heading for heading, _ in before] + spanned + [heading for heading, _ in after],
            [""] * len(before) + posts + [""] * len(after),
        ]
        options = {"layout": "ranks"}
    text = io.StringIO()
    rows = [*header, *zip(*(cells for _, cells in columns))]
    csv.writer(text, delimiter=rng.choice(",;\t"), lineterminator="\n").writerows(rows)
    return Form(text.getvalue(), ranks, options, posts)


def _get_choice(row, index):
    return row[index] if index < len(row) else ""


def _generate_word(rng):
    return "".join(rng.choices(SYLLABLES.split(), k=4)).title()


def _generate_applicants(rng):
    size = rng.choice([6, 8, 12, 20, 40, 90])
    people = [f"{given} {family}" for given in GIVEN.split() for family in FAMILY.split()]
    return rng.choice(
        [
            rng.sample(people, size),
            rng.sample(people, size),
            [f"s{number}" for number in range(1, size + 1)],
            [str(number) for number in rng.sample(range(10**5, 10**6), size)],
            [f"{name.replace(' ', '.')}@example.org" for name in rng.sample(people, size)],
        ]
    )


def _generate_posts(rng, numbers):
    size = rng.choice([3, 5, 8, 14])
    styles = [rng.sample(POSTS.split(), size)] * 2 + [[f"P{index}" for index in range(1, size + 1)]]
    return rng.choice(styles + [[str(index) for index in range(1, size + 1)]] * numbers)


def _generate_extra_columns(rng, names, name_heading, has_no_header):
    """Return the columns before the preferences, including the applicants', and those after."""
    comments = ["", "", "", "thank you", "I cannot come on Fridays, sorry", "with my friend"]
    kinds = {
        "time": lambda index: f"2026-01-{index % 28 + 1:02} 10:{index % 60:02}:{index // 60:02}",
        "class": lambda index: rng.choice(["7a", "7b", "8a"]),
        "consent": lambda index: rng.choice(["Ja", "Ja", "Nein"]),
        "age": lambda index: rng.randint(45, 60),
        "comment": lambda index: rng.choice(comments),
    }
    before, after = [], []
    for kind in rng.sample(list(kinds), rng.choice([0, 1, 2, 3])):
        value = {name: kinds[kind](index) for index, name in enumerate(dict.fromkeys(names))}
        side = after if kind == "comment" or rng.random() < 0.3 else before
        side.append((_generate_word(rng), [value[name] for name in names]))
    before.insert(0 if has_no_header else rng.randint(0, len(before)), (name_heading, names))
    return before, after
