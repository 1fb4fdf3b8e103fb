"""The fixed words of the sections that are handed out or posted on the wall."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FixedWords:
    """Every word that those templates print, apart from the user's own text."""

    register_of: str = "Register of"
    group: str = "Group"
    number: str = "No."
    name: str = "Name"
    present: str = "Present"
    person: str = "person"
    people: str = "people"
    nobody: str = "Nobody comes in this round."
    round: str = "round"
    """Within a title: "Robots, round 2"."""
    round_heading: str = "Round"
    """At the start of a line on a slip."""
    slips: str = "Slips"
    slips_for: str = "Slips for"
    class_heading: str = "Class"
    """The heading of the classes if no column supplies one."""
    no_class: str = "not given"
    no_post: str = "No post"
    room: str = "Room"
    post: str = "Post"
    timetable: str = "Timetable"
    index: str = "Who goes where"
