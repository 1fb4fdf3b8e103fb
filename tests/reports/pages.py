"""Render a report and parse its HTML back into the data that a reader sees."""

import re

from bs4 import BeautifulSoup

import nx_rankmax as rm

ALL_SECTIONS = ["summary", "registers", "slips", "groups", "changes", "attention"]
PREFERENCES = {"ann": ["art", "band"], "bob": ["art", "band"], "cy": ["art", "band"]}


def make_allocator(preferences=PREFERENCES, capacity=1, groups=None, **options):
    instance = rm.Instance.from_preferences(preferences, capacity=capacity, groups=groups)
    return rm.Allocator(instance, **options)


def render_page(allocator, pairs=None, sections=ALL_SECTIONS, **options):
    pairs = allocator.solve() if pairs is None else pairs
    return Page(allocator.report(pairs, sections=sections, **options))


def get_text(tag):
    return " ".join(tag.get_text().split())


def get_names(tag):
    return [element.get_text() for element in tag.select(".name")]


def get_first_name(tag):
    return next(iter(get_names(tag)), None)


def get_round(tag):
    match = re.search(r"[Rr]ound (\d+)", tag.get_text())
    return match and int(match[1])


class Page:
    def __init__(self, html):
        self.soup = BeautifulSoup(html, "html.parser")
        self.sections = [section["id"] for section in self.soup.select("section")]

    def get_section_text(self, section):
        return get_text(self.soup.find(id=section))

    @property
    def summary(self):
        return self.get_section_text("summary")

    @property
    def chart(self):
        rows = (row("td") for row in self.soup.select(".chart tbody tr"))
        return {get_text(label): int(get_text(count)) for label, count, _ in rows}

    @property
    def unused_posts(self):
        """{heading: posts}"""
        return {
            get_text(element.find_previous("h2")).split(":")[0]: get_names(element)
            for element in self.soup.select("#summary ul.posts, ul.closed")
        }

    @property
    def registers(self):
        """{(post, round): applicants}"""
        return {
            (register.h1.bdi.get_text(), get_round(register.h1)): get_names(register)
            for register in self.soup.select("#registers article")
        }

    @property
    def slips(self):
        """{applicant: [(round, post)]}"""
        return {
            get_first_name(slip): [
                (get_round(line), get_first_name(line)) for line in slip.select(".line")
            ]
            for slip in self.soup.select(".slip")
        }

    @property
    def groups(self):
        """{(group, round): (load, bounds, {post: applicants})}"""
        return {
            (body.bdi.get_text(), get_round(body.th)): (
                int(get_text(body("th")[1])),
                get_text(body("th")[2]),
                {get_first_name(row): get_names(row)[1:] for row in body("tr")[1:]},
            )
            for body in self.soup.select("#groups tbody")
        }

    @property
    def changes(self):
        """[(applicant, old post, new post, cause)]"""
        rows = (row("td") for row in self.soup.select("#changes tbody tr"))
        return [(*map(get_first_name, (row[0], *row[-3:-1])), get_text(row[-1])) for row in rows]

    @property
    def attention(self):
        """{applicant: (title, remarks, {missed post: facts})}, with the notes resolved."""
        notes = [get_text(span) for span in self.soup.select("#attention .notes span")]

        def get_note(reference):
            return notes[int(reference.get_text()) - 1]

        return {
            get_first_name(row): (
                get_text(row.find_parent("table").th).rpartition(" (")[0],
                [*map(get_note, row("td")[1]("sup")), *map(get_text, row.select(".omitted"))],
                {
                    get_first_name(span): f"({span['title']}) \N{EN DASH} {get_note(span.sup)}"
                    for span in row.select(".missed")
                },
            )
            for row in self.soup.select("#attention tbody tr")
        } | {
            name: (get_text(names.find_previous("h2")).rpartition(" (")[0], [], {})
            for names in self.soup.select("#attention .expected")
            for name in get_names(names)
        }
