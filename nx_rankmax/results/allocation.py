"""`Allocation`, and the rows and faults that it holds."""

from collections import namedtuple
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from ..criteria.base import Step
from ..problem.data import Pair
from ..solver import SolveStatus
from ..utils.public import set_public_module
lazy from ..migrations.allocation import add_sessions, upgrade_allocation_state
lazy from ..reports.notebook import render_notebook_html
lazy from ..reports.status import format_title

type Objection = Literal["criterion", "closing", "fill"]
type Lottery = Literal["even", "uniform", "shuffle", "shuffle+even"]

LOTTERY_OPTIONS = frozendict(
    {"even": "even", "uniform": "uniform", "shuffle": "auto", "shuffle+even": "even"}
)
"""For each value of `Allocation.lottery`, the ``lottery=`` argument that repeats the draw."""

Row = namedtuple("Row", "applicant post rank")
RowInRound = namedtuple("RowInRound", "applicant post rank round")
RowInRoom = namedtuple("RowInRoom", "applicant post rank round room")

_POST_FIELDS = "post group least most taken free first_choices applicants"
Post = namedtuple("Post", _POST_FIELDS)  # type: ignore[misc]
PostByKind = namedtuple("PostByKind", f"{_POST_FIELDS} kinds")  # type: ignore[misc]
PostInRound = namedtuple("PostInRound", f"{_POST_FIELDS} round")  # type: ignore[misc]
PostByKindInRound = namedtuple("PostByKindInRound", f"{_POST_FIELDS} kinds round")  # type: ignore[misc]
PostInRoom = namedtuple("PostInRoom", f"{_POST_FIELDS} round room")  # type: ignore[misc]
PostByKindInRoom = namedtuple("PostByKindInRoom", f"{_POST_FIELDS} kinds round room")  # type: ignore[misc]


class Session(NamedTuple):
    """A post in one round. `room` is None unless the rooms are named."""

    post: Any
    round: int
    room: Any
    load: int


ROW_TYPES: dict[tuple[str, ...], Any] = {
    row_type._fields: row_type
    for row_types in (
        (Row, RowInRound, RowInRoom, Session),
        (Post, PostInRound, PostInRoom, PostByKind, PostByKindInRound, PostByKindInRoom),
    )
    for row_type in row_types
}
"""The row class for each tuple of field names."""
_TABLE_NAMES = "rows", "posts", "sessions"

if TYPE_CHECKING:
    # A row's length depends on the options, so type checkers see only the field names.

    class BaseRow(tuple[Any, ...]):
        _fields: tuple[str, ...]
        post: Any
        round: int | None
        room: Any

        def _asdict(self) -> dict[str, Any]: ...

        def _replace(self, **changes: Any) -> Self: ...

    class ApplicantRow(BaseRow):
        applicant: Any
        rank: Any

    class PostRow(BaseRow):
        group: Any
        least: int
        most: int | None
        taken: int
        free: int | None
        first_choices: int
        applicants: tuple[Any, ...]
        kinds: tuple[tuple[Any, int], ...]

else:
    ApplicantRow = PostRow = tuple


class Fault(str):
    """A constraint violation: its message, with the rule and the subject as attributes.

    Attributes
    ----------
    rule : str
        ``"forbidden"``, ``"required"``, ``"unlisted"``, ``"barred"``, ``"round"``, ``"room"``,
        ``"sessions"`` or ``"kind"``; a side and a bound, such as ``"post most"`` or
        ``"group least"``; or the lower-case name of another step, such as ``"together"``.
    about
        The pair, team or label that violates the rule.

    See Also
    --------
    Allocator, Allocation

    Examples
    --------
    >>> allocator = rm.Allocator(rm.Instance.from_preferences({"ann": ["x"], "bob": ["x"]}))
    >>> [fault] = allocator.check({"ann": "x", "bob": "x"}).faults
    >>> fault.rule, fault.about
    ('post most', 'x')
    """

    rule: str
    about: Any

    def __new__(cls, message: str, rule: str = "", about: Any = None) -> Self:
        fault = super().__new__(cls, message)
        fault.rule, fault.about = rule, about
        return fault


class StepNote(NamedTuple):
    """A statistic that one step reports, such as the number of satisfied friend requests."""

    name: str
    value: Any
    text: str


@dataclass(frozen=True, repr=False)
class Allocation:
    """An assignment of applicants to posts, as `Allocator.solve` and `Allocator.check` return it.

    It is immutable, and is accepted wherever a matching is. A notebook displays its first rows.

    Attributes
    ----------
    pairs : frozenset of (applicant, post)
    rows : tuple of named tuples
        ``applicant, post, rank``, and with rounds also ``round``, counted from 1, and with
        named rooms ``room``. An unmatched applicant has None in the other fields. An unlisted post
        has the rank None.
    posts : tuple of named tuples
        ``post, group, least, most, taken, free, first_choices, applicants``, as the subcommand
        ``posts`` writes them. ``least`` and ``most`` are the lower and upper quota, None means
        unbounded, and ``applicants`` is a tuple. With a `PerPost`, ``kinds`` is a tuple of
        ``(kind, count)``. With rounds, a post has one row for each ``round`` in which it runs,
        and with named rooms also its ``room``.
    sessions : tuple of named tuples
        With rounds, the timetable: ``post, round, room, load`` for each session, by round and room.
        ``room`` is None unless the rooms are named. With `rooms`, no session is empty.
    signature : dict
        The number of listed pairs at each rank, as `matching_signature` returns it.
    unplaced, closed : tuple
        The unmatched applicants, and the posts that do not run.
    status : SolveStatus
        ``"optimal"`` (proven), ``"feasible"`` (valid, but not proven optimal), ``"suboptimal"``
        (see `better`) or ``"invalid"`` (see `faults`).
    is_optimal : bool
        ``status == "optimal"``.
    faults : tuple of Fault
        One for each violated constraint.
    objection : {"criterion", "closing", "fill"} or None
        If it is suboptimal, the stage that can be improved.
    better : Allocation or None
        If it is suboptimal, a better allocation.
    caveats : tuple of str
        One sentence for each approximation behind it, such as a draw that was not exactly uniform,
        or the optimality gap of a search that timed out. Publish them with the allocation.
    notes : tuple of str
        Statistics of its steps, such as the number of satisfied friend requests.
    seed : int or None
        The seed of the draw. None if it was not drawn, or if the seed is unknown.
    lottery : {"even", "uniform", "shuffle", "shuffle+even"} or None
        How it was drawn. Under :ref:`side constraints <side-constraints>` it is ``"shuffle"``: the
        search ran on randomly permuted labels, so identical applicants had equal probabilities, but
        the optima were not equally likely. With ``lottery="even"`` it is then ``"shuffle+even"``:
        the even lottery chose among the optima that share the search's discrete decisions.
    least_chance : float or None
        After an even draw, the minimum positive probability of any applicant for some rank or
        better.

    See Also
    --------
    Allocator, Reason, SolveStatus

    Examples
    --------
    >>> instance = rm.Instance.from_preferences({"ann": ["x", "y"], "bob": ["x"], "cy": []})
    >>> allocation = rm.Allocator(instance).solve(seed=2026)
    >>> allocation
    <Allocation: 2 pairs, 1 unplaced; optimal>
    >>> allocation.rows[0], allocation.unplaced
    (Row(applicant='ann', post='y', rank=2), ('cy',))
    >>> allocation.lottery, allocation.seed
    ('even', 2026)
    """

    pairs: frozenset[Pair]
    rows: tuple[ApplicantRow, ...]
    posts: tuple[PostRow, ...]
    _signature: tuple[tuple[Any, int], ...]
    unplaced: tuple[Any, ...]
    closed: tuple[Any, ...]
    status: SolveStatus
    faults: tuple[Fault, ...] = ()
    objection: Objection | None = None
    better: Allocation | None = None
    caveats: tuple[str, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    step_notes: tuple[StepNote, ...] = field(default=(), compare=False)
    """The records behind the `notes` of individual steps."""
    closing_ignored_steps: tuple[str | Step, ...] = field(default=(), compare=False)
    """The balancing steps that the choice of closed posts did not take into account."""
    seed: int | None = field(default=None, compare=False)
    lottery: Lottery | None = field(default=None, compare=False)
    least_chance: float | None = field(default=None, compare=False)
    sessions: tuple[Session, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "status", SolveStatus(self.status))

    def __getstate__(self) -> dict[str, Any]:
        """Store the private row classes as plain tuples, so that later releases open the pickle."""
        state: dict[str, Any] = vars(self) | {
            "status": self.status.value,
            "step_notes": list(map(tuple, self.step_notes)),
        }
        for name in _TABLE_NAMES:
            rows = state.pop(name)
            state[f"plain_{name}"] = (rows[0]._fields, list(map(tuple, rows))) if rows else ((), [])
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state) if "status" in state else upgrade_allocation_state(state)
        if "plain_sessions" not in state:
            state = add_sessions(state)
        for name in _TABLE_NAMES:
            fields, rows = state.pop(f"plain_{name}")
            state[name] = tuple(ROW_TYPES[fields](*row) for row in rows)
        state["step_notes"] = tuple(map(StepNote._make, state["step_notes"]))
        Allocation.__init__(self, **state)

    @property
    def signature(self) -> dict[Any, int]:
        return dict(self._signature)

    @property
    def is_optimal(self) -> bool:
        return self.status == SolveStatus.OPTIMAL

    def __hash__(self) -> int:
        return hash(self.pairs)

    def __repr__(self) -> str:
        return f"<{format_title(self)}>"

    def _repr_html_(self) -> str:
        return render_notebook_html(self)


__test__ = set_public_module(Allocation, Fault)
