"""The headings that people write, and those of well-known survey and conference tools.

String patterns match a whole normalized heading (`matches_pattern`). Compiled patterns match a
word within one (`contains_word`).
"""

import re
from functools import lru_cache
from typing import NamedTuple

from ..formats.cells import find_ordinal, parse_ordinal
from ..parsing.headings import (
    CHOICE_WORD,
    GRID_HEADING,
    contains_word,
    find_choice_number,
    matches_pattern,
    parse_numbering,
    parse_rank,
)
from ..parsing.table import Table

_ID_SUFFIX = r"( ?(name|id|number|no|code|title))?"
EMAIL = r"(.* )?e ?mail( add?ress?e?)?"
APPLICANT_ROLE = (
    rf"(your )?(applicant|student|reviewer|candidate|participant|pupil|person|user|agent)s?"
    rf"{_ID_SUFFIX}"
)
APPLICANT_PATTERNS = APPLICANT_ROLE, r"(.*your )?(full )?name", "id", EMAIL
"""English headings of the applicant column, from the most reliable."""
PERSON = (
    r"(.* )?(naam|name|nom|nombre|nome|namn|navn|nimi|jmeno|nev|имя|фио|姓名|氏名|名前|이름)( .*)?"
    r"|(.* )?(student\w*|schuler\w*|leerling\w*|eleve|etudiante?|alumn[oa]|estudiante|alun[oa]"
    r"|matri[ck]\w*|teilnehmer\w*|deelnemer|member|gutachter\w*|学号)( .*)?"
)
ANY_APPLICANT = "|".join([*APPLICANT_PATTERNS, PERSON])
GIVEN_NAME = (
    r"(your )?(first|given|fore) ?names?|vorname|voornaam|prenom|nombres?|nome|fornamn"
    r"|fornavn|etunimi|imie|jmeno|имя|名"
)
FAMILY_NAME = (
    r"(your )?(last|family|sur) ?name|(nach|familien)?name|achternaam|nom( de famille)?"
    r"|apellidos?|cognome|sobrenome|apelido|e[ft]ternavn|efternamn|sukunimi|nazwisko|prijmeni"
    r"|фамилия|姓"
)
POST = rf"(post|project|paper|topic|seminar|course|position|item|option)s?{_ID_SUFFIX}"
ANY_POST = (
    rf"{POST}|(submission|manuscript|pro[jgy]e[ck]?t+o?|thema|tema|sujet|kurs|cours|curso|corso"
    r"|cursus|vak|onderwerp|atelier|taller|workshop|club|activity|elective|module|ag|beitrag"
    rf"|artikel|article){_ID_SUFFIX}"
)
ROOM = (
    r"((class)?rooms?|raum|raume|saal|salles?|sala|aula|lokaal|zaal)"
    r"( ?(name|id|number|nummer|no|nr))?"
)
ROUND = r"(rounds?|runden?|rondes?|rondas?)( ?(number|nummer|no|nr|s))?"
TIME_SLOT = (
    rf"(.* )?({ROUND}|\w*slots?|periods?|sessions?|blocks?|times?|when|days?|zeit(en|punkt)?"
    r"|durchgang|stunde|tour|turno|creneau)( .*)?"
)
"""The heading of a column that may hold rounds."""
NOTES = r"reasons?|why|notes?|comments?|remarks?|group|class|year|date|no|nr|number|index"
RANK = r"rank|ranking|preference|priority|choice"
SCORE = r"score|rating|weight|points|utility|bid"
NUMERIC_ATTRIBUTE = (
    r"grade|gpa|marks?|(total )?score|total|average|credits|age|year|class|id"
    r"|student (id|number)|index|unnamed \d+"
)
ATTRIBUTE = (
    rf"{EMAIL}|{NUMERIC_ATTRIBUTE}|time ?stamp|date|time|(start|completion|last modified) time"
    r"|gender|degree|submitted( at| on)?|program(me)?|major|comments?|notes?|remarks?|phone"
    r"|(first|last|full|sur) ?name|name|"
)
"""Common columns that hold no preferences. An empty heading matches too."""
COHORT = (
    r"(fach)?semester|semestre|year of study|study year|cohort|alter|klasse|jahrgang|studienjahr"
    r"|leeftijd|klas|studiejaar|annee|classe|edad|idade"
)
"""Not a post, although whole classes may be the applicants."""
LIMIT = (
    r"(.* )?capacit(y|ies)|quota"
    r"|(max|min)(imum)? (students?|size|seats|places|load|reviews|papers|shifts)"
)
TIMESTAMP = (
    r"time ?stamp|date|time|zeit(stempel|punkt)?|datum|tijd(stip|stempel)?|horodat\w+"
    r"|marca temporal|fecha|carimbo.*|informazioni cronologiche"
)
QUESTION_CODE = r"(q|v|f|question|frage|vraag) ?[0-9]+"
"""Survey tools number questions in order of creation, which need not be the order of display."""

CONFLICT_WORD = re.compile(r"\b(conflict(s|ed|o)?|\w*konflikte?|conflits?|conflitto|coi)\b")
CONFLICT = (
    rf"((is|in|has|any|declared|potential|reviewer|author|pc) )?{CONFLICT_WORD.pattern}"
    r"( (of|d|de|di) inter\w+)?( (type|flag|status|declared|y n|yes no|with .*))?"
)
RANK_WORD = re.compile(
    r"\b(rank|rang|order|ordre|orden|ordin|ordem|class(ez|er|ement|ifi)|clasifi|reihen|sortier"
    r"|volgorde|kolejno)|顺序|排序|排名|順位|순위"
)
SCORE_WORD = re.compile(
    r"\b(rate|rating|scor|points?\b|affinit|similarit|utility|punkt|punt|pont[ou]|bewert|beoordeel"
    r"|waarde|cijfer|note[rz]\b|evalu|valor|valut|calific|ocen|stars|sterne)|评分|評価"
)
NON_PREFERENCE_WORD = re.compile(
    r"\b(not|never|avoid|veto|exclu\w+|nicht|kein\w*|niet|geen|pas|evit\w+"
    r"|allocat\w+|assign\w+|previous|zuge\w+|toegewezen|attribu\w+|asignad\w+|results?)\b"
)
"""In the heading of a column that names posts, but as vetoes or as an earlier result."""
VETO_WORD = re.compile(
    r"\b(anti|veto|avoid|never|barred|refus|reject|dislike|unwanted|unacceptable|exclu|no go\b)"
)
_SCALE_WORD = (
    r"((very|most|least|not|strongly|somewhat|sehr|nicht|tres|pas|muy|niet) )?"
    r"(high(est)?|medium|middle|low(est)?|top|bottom|best|worst|good|bad|great|ok(ay)?|fine|neutral"
    r"|yes|no|maybe|love|like|dislike|keen|interested|preferred|favou?rite|acceptable"
    r"|ja|nein|nee|vielleicht|misschien|gerne?|ungern|hoch|mittel|niedrig|gut|schlecht|hoog|laag"
    r"|graag|oui|non|peut etre|fort|moyen|faible|si|quizas|alt[ao]|medi[ao]|baj[ao])"
)


def has_preference_heading(cells: list[str]) -> bool:
    """Return True if any cell is a numbered choice, a grid item or an applicant heading."""
    if any(find_ordinal(cell) is not None or GRID_HEADING.fullmatch(cell) for cell in cells):
        return True
    return any(matches_pattern(pattern, cell) for pattern in APPLICANT_PATTERNS for cell in cells)


@lru_cache(2**12)
def parse_english_choice(heading: str) -> int | None:
    """Return the number of the choice that an English heading announces."""
    if match := GRID_HEADING.fullmatch(heading):
        # In "Rank the projects [Option 2]", the item is a post.
        return None if match[2].casefold().startswith("option") else parse_ordinal(match[2])
    if re.search(r"\b(why|reasons?|motivation|comments?|explain)\b", heading, re.I):
        return None
    if matches_pattern(r"(.* )?top (choice|preference|pick)", heading):
        return 1
    numbered_post = r"^(project|topic|course|seminar) ?(?=[0-9]+$)"
    return find_ordinal(re.sub(numbered_post, "option ", heading, flags=re.I))


def parse_choice(heading: str) -> int | None:
    """Return the number of the choice that a heading announces, in any known language."""
    return parse_english_choice(heading) or find_choice_number(heading)


def is_explicit_choice(heading: str) -> bool:
    """Return False for a heading such as "Option 1", which may equally be the name of a post."""
    return bool(re.search("choice|pref|wish|priority|rank|st|nd|rd|th", heading, re.I))


def is_scale_word(cell: str) -> bool:
    """Return True for a cell such as "1st", "2. Wahl" or "High", which names no post."""
    is_ordinal = parse_ordinal(cell) or (contains_word(CHOICE_WORD, cell) and parse_rank(cell))
    return matches_pattern(_SCALE_WORD, cell) or bool(is_ordinal and not cell.startswith("option"))


def infer_grid_layout(heading: str) -> str | None:
    """Return "ranks" or "scores" if the question of a grid unambiguously asks for one of them."""
    match = GRID_HEADING.fullmatch(heading)
    question = match[1].casefold() if match else ""
    asks_ranks = bool(re.search(r"\b(rank|order)", question))
    asks_scores = bool(re.search(r"\b(rate|rating|score)", question))
    # A digit may belong to a legend of the scale, which is parsed only in English.
    if not (asks_ranks or asks_scores or re.search("[0-9]", question)):
        asks_ranks = contains_word(RANK_WORD, question)
        asks_scores = contains_word(SCORE_WORD, question)
    means = r" ?(=|:|is|being|for|means) ?(the |your )?"
    if re.search(rf"[0-9]{means}", question):
        best = re.search(rf"\b([0-9]+){means}(best|most|first|top|highest|fav)", question)
        if best is None or (best[1] == "1") != asks_ranks:
            return None
    return None if asks_ranks == asks_scores else "ranks" if asks_ranks else "scores"


def get_heading_template(heading: str) -> str:
    """Return one string for the headings "P1" and "P2", and one for "A" and "B"."""
    return re.sub(r"\b[a-z]$", "?", parse_numbering(heading).template)


class ExportFormat(NamedTuple):
    """Every field but `name` and `layout` holds heading patterns."""

    name: str
    required: tuple[str, ...] = ()
    """A table is in this format if it has a different column for each of these."""
    layout: str | None = None
    applicant: str | None = None
    value: str | None = None
    """The rank or score of an edge list."""
    metadata: str | None = None
    """The columns that the tool adds to the answers."""


_SURVEY_ID = (
    r"(response|respondent|collector|record|session|antwort) ?id|ip ?address"
    r"|(start|end|recorded) ?date|duration in seconds|distribution ?channel|last ?page"
)
_SURVEY_METADATA = (
    rf"{_SURVEY_ID}|submission ?id|status|progress|finished|duration|location ?l\w+tude|seed"
    r"|user ?language|external ?(data ?)?reference|custom data( \d)?"
)
_MEMBER = "member( id| number)?"
_HOTCRP = ExportFormat("HotCRP", layout="scored-edges", applicant=EMAIL, value="preference")
_FORMATS = (
    _HOTCRP._replace(required=("paper", "preference", CONFLICT)),
    _HOTCRP._replace(required=("paper", "preference", EMAIL, ".*")),
    ExportFormat("EasyChair", (_MEMBER, "bid"), applicant=_MEMBER),
    ExportFormat("Microsoft Forms", ("start time",), metadata="id"),
    ExportFormat("Qualtrics, SurveyMonkey, LimeSurvey", (_SURVEY_ID,), metadata=_SURVEY_METADATA),
    ExportFormat("generic"),
)

POSITIVE_BIDS = "eager", "yes", "willing", "maybe", "in a pinch"
NEGATIVE_BIDS = "no", "not willing"
"""The bids of EasyChair and CMT, best first."""


def detect_export_format(table: Table) -> ExportFormat:
    def has_required_columns(export: ExportFormat) -> bool:
        columns: list[int | None] = []
        for pattern in export.required:
            columns.append(table.find_column(pattern, exclude=columns))
        return None not in columns

    return next(filter(has_required_columns, _FORMATS))
