"""The step Eligible."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from ..exceptions import InputError
from ..modeling.constraints import Constraint
from ..modeling.terms import Term
from ..problem.columns import HasItems, is_finite_number, is_missing
from ..problem.data import Pair, ProblemData
from ..utils.arrays import IntArray
from ..utils.public import set_public_module
from ..utils.text import format_list
from .arguments import parse_kinds, parse_labels, parse_mapping
from .base import Role, Step
from .context import CompileContext
from .data_step import DataStep, format_argument
from .kind_sets import encode_kinds, find_memberships, get_kinds, list_distinct_kinds
lazy from .attributes import AttributeReader


class Eligible(DataStep):
    """A constraint that each post takes only applicants of the kinds that it accepts.

    Parameters
    ----------
    kinds : mapping or str
        ``{applicant: kind}``, or the name of a node attribute. An applicant with a set or a list
        needs one accepted kind. One who is omitted, or has a missing value, has no kind.
    allowed : mapping or str
        ``{post: kinds}``, or one kind for a post. A `range` of any size stands for the integers in
        it, also as strings of digits. A post that is omitted, or has a missing value, accepts
        everyone. Only such a post accepts an applicant with no kind. A string names a node
        attribute.
    check_kinds : bool, default True
        Whether the function that receives the step raises ``nx.NetworkXError`` for a kind or
        range that no applicant has, or a kind that no post accepts. Either is usually a typo.

    See Also
    --------
    Forbid : To exclude single pairs.
    PerPost : To limit how many of a kind a post takes.

    Notes
    -----
    It also applies to an Allocator's ``fill``. It only removes edges, so it is never a
    :ref:`side constraint <side-constraints>`, even if its kinds cross those of another step.

    Examples
    --------
    >>> lists = {"ann": ["lab", "art"], "bob": ["lab", "art"]}
    >>> by_year = rm.Eligible({"ann": 7, "bob": 9}, {"lab": range(9, 14)})
    >>> sorted(rm.rank_maximal_matching(rm.Instance.from_preferences(lists), criterion=by_year))
    [('ann', 'art'), ('bob', 'lab')]
    """

    role = Role.CONSTRAINT
    kinds: frozendict[Any, Any]
    allowed: frozendict[Any, tuple[Any, ...]]
    """Maps each restricted post to its kinds and ranges."""
    check_kinds: bool

    def __init__(
        self, kinds: HasItems | str, allowed: HasItems | str, *, check_kinds: bool = True
    ) -> None:
        kinds, allowed = self._defer_attribute(kinds, {}), self._defer_attribute(allowed, {}, 1)
        restrictions = {}
        for post, value in parse_mapping(allowed, self.name, "post", "its kinds").items():
            is_single = isinstance(value, str | range) or not isinstance(value, Iterable)
            if not (is_single and is_missing(value)):
                labels = parse_labels(
                    [value] if is_single else value, f"Eligible gives {post!r} the kinds"
                )
                restrictions[post] = tuple(label for label in labels if label != range(0))
        super().__init__(
            kinds=parse_kinds(kinds, self.name, "applicant"),
            allowed=frozendict(restrictions),
            check_kinds=bool(check_kinds),
        )

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return reader.read_nodes("post" if index else "applicant")

    def _get_arguments(self) -> tuple[Any, ...]:
        return dict(self.kinds), dict(self.allowed)

    def _get_key(self) -> Hashable:
        allowed = frozendict({post: frozenset(kinds) for post, kinds in self.allowed.items()})
        return self.kinds, allowed, self.check_kinds

    def __reduce__(self) -> tuple[Any, ...]:
        constructor = type(self) if self.check_kinds else partial(type(self), check_kinds=False)
        return constructor, self._get_call_arguments()

    def __repr__(self) -> str:
        option = "" if self.check_kinds else ", check_kinds=False"
        return f"Eligible({', '.join(map(format_argument, self._get_call_arguments()))}{option})"

    def compile(self, context: CompileContext) -> list[Term]:
        return [Constraint.fix_edges(context.problem, self._find_ineligible_edges(context), 0)]

    def validate(self, context: CompileContext, steps: Sequence[Step]) -> None:
        self._find_ineligible_edges(context)  # report an unknown applicant or post first
        if not self.check_kinds:
            return
        unknown_kinds = {
            entry: post
            for post, entries in self.allowed.items()
            for entry in entries
            if not self._matching_kinds[entry]
        }
        unaccepted_kinds = []
        if len(self.allowed) == len(context.problem.posts):  # no post accepts everyone
            accepted = set(chain.from_iterable(self._matching_kinds.values()))
            kind_sets = map(get_kinds, dict.fromkeys(self.kinds.values()))
            # An applicant who has an accepted kind is eligible, whatever the other kinds are.
            excluded = filter(accepted.isdisjoint, kind_sets)
            unaccepted_kinds = list(dict.fromkeys(chain.from_iterable(excluded)))
        if unknown_kinds or unaccepted_kinds:
            raise UnmatchedKindsError(unknown_kinds, unaccepted_kinds)

    def find_ineligible_pairs(self, problem: ProblemData) -> list[Pair]:
        """Return the edges of `problem` that the step excludes."""
        return problem.get_pairs(self._find_ineligible_edges(CompileContext(problem, problem)))

    @cached_property
    def _matching_kinds(self) -> dict[Any, list[Any]]:
        """Maps each kind or range in `allowed` to the applicants' kinds that it matches."""
        kinds = dict.fromkeys(list_distinct_kinds(self.kinds))
        get_value = itemgetter(0)
        integers = [(value, kind) for kind in kinds if (value := _to_integer(kind)) is not None]
        integers.sort(key=get_value)

        def find_matches(entry: Any) -> list[Any]:
            if not isinstance(entry, range):
                return [entry] if entry in kinds else []
            minimum, maximum = sorted((entry[0], entry[-1]))
            start = bisect_left(integers, minimum, key=get_value)
            stop = bisect_right(integers, maximum, key=get_value)
            return [kind for value, kind in integers[start:stop] if value in entry]

        entries = dict.fromkeys(chain.from_iterable(self.allowed.values()))
        return {entry: find_matches(entry) for entry in entries}

    def _find_ineligible_edges(self, context: CompileContext) -> IntArray:
        context.problem.require_sides(self.name)
        nodes = np.array(context.get_nodes("applicant", self.kinds, self.name), int)
        restricted_posts = context.get_nodes("post", self.allowed, self.name)
        kinds, members, member_codes = encode_kinds(nodes, self.kinds.values())
        code_of_kind = {kind: code for code, kind in enumerate(kinds)}
        accepted_keys = [
            post * len(kinds) + code_of_kind[kind]
            for post, entries in zip(restricted_posts, self.allowed.values())
            for entry in entries
            for kind in self._matching_kinds[entry]
        ]
        applicants, posts = context.endpoints
        memberships, edges = find_memberships(members, applicants)
        keys = posts[edges] * np.int64(len(kinds)) + member_codes[memberships]
        is_ineligible = np.isin(posts, restricted_posts)
        is_ineligible[edges[np.isin(keys, accepted_keys)]] = False
        return np.flatnonzero(is_ineligible)


class UnmatchedKindsError(InputError):
    """The kinds of the applicants and of the posts in an Eligible do not correspond.

    `unknown_kinds` maps each kind or range that no applicant has to a post that accepts it.
    `unaccepted_kinds` lists the applicants' kinds that no post accepts.
    """

    def __init__(self, unknown_kinds: Mapping[Any, Any], unaccepted_kinds: Sequence[Any]) -> None:
        super().__init__(unknown_kinds, unaccepted_kinds)
        self.unknown_kinds, self.unaccepted_kinds = unknown_kinds, unaccepted_kinds

    def format_message(self, format_option: Callable[..., str] | None = None) -> str:
        """Return the message, with the option that disables the check as the caller spells it."""
        causes = []
        if self.unknown_kinds:
            kinds = (
                f"{format_kind(kind) if isinstance(kind, range) else repr(kind)} (at {post})"
                for kind, post in self.unknown_kinds.items()
            )
            causes.append(f"some posts take the kind {format_list(kinds)}, which nobody has")
        if self.unaccepted_kinds:
            unaccepted = format_list(self.unaccepted_kinds, formatter=repr)
            causes.append(f"no post takes the kind {unaccepted}")
        option = format_option("check_kinds", False) if format_option else "check_kinds=False"
        return f"{'; '.join(causes)}. Correct the spelling, or use {option} if this is intended"

    def __str__(self) -> str:
        return self.format_message()


def format_kind(entry: Any) -> str:
    """Return a kind or a range of `Eligible.allowed` as text, such as "7" or "7 to 9"."""
    if not isinstance(entry, range):
        return str(entry)
    if entry[0] == entry[-1]:
        return str(entry[0])
    stride = "" if abs(entry.step) == 1 else f" in steps of {abs(entry.step)}"
    return f"{entry[0]} to {entry[-1]}{stride}"


def _to_integer(kind: Any) -> int | None:
    """Return the integer that `kind` denotes, such as 7 for 7.0 or "007", or None."""
    if isinstance(kind, str):
        return int(kind) if kind.isdecimal() else None
    return int(kind) if is_finite_number(kind) and kind == int(kind) else None


__test__ = set_public_module(Eligible)
