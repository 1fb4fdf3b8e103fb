"""The base class of PerPost and PerApplicant, which bound or balance the loads by kind.

The *members* have kinds, and the *owners*, on the other side, have the bounds. The edges between
one owner and the members of one kind form one edge set. A member with several kinds puts its edges
in several sets.
"""

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..exceptions import InputError
from ..modeling.constraints import Constraint, Waiver
from ..modeling.edge_sets import EdgeSets
from ..modeling.leximin import LeximinObjective
from ..modeling.terms import Term
from ..problem.bounds import MAX_BOUND, Bounds, parse_bounds, to_public_bounds
from ..problem.columns import HasItems, factorize, to_dict
from ..problem.network import Network
from ..utils.arrays import IntArray, concatenate_ranges
from ..utils.text import format_list
from .arguments import parse_kinds
from .base import Role
from .context import CompileContext
from .data_step import DataStep, format_argument
from .kind_sets import encode_kinds, find_memberships, list_distinct_kinds
lazy from .attributes import AttributeReader

# If a post needs a senior and no senior listed it, an empty set with that lower bound makes the
# post infeasible or closed. One such set for every owner and kind would be too many, so an owner
# gets at most this many more sets than it has edges. That suffices for the error to name some.
_MAX_EMPTY_SETS = 10
_NOT_COUNTED = -1


class _BoundTable(NamedTuple):
    """The `limit` argument as arrays, each with two rows."""

    by_kind: IntArray
    """The lower and upper bound of each kind. The upper bound may be `_NOT_COUNTED`."""
    override_keys: IntArray
    """The owner node and kind code of each bound such as ``{"senior": {"art": 2}}``."""
    override_bounds: IntArray
    """The lower and upper bound for each column of `override_keys`."""


class KindStep(DataStep):
    """A constraint on the loads by kind if it has a `limit`, and otherwise a leximin objective."""

    member_side: ClassVar[str]
    owner_side: ClassVar[str]
    applies_to_fill = True

    kinds: frozendict[Any, Any]
    """Maps each member to None, one kind, or a frozenset; see `kind_sets.get_kinds`."""
    limit: Any
    """None, `Bounds`, or a frozendict by kind of `Bounds` or of frozendicts by owner."""
    or_none: bool

    def __init__(
        self, kinds: HasItems | str, limit: Bounds | HasItems | None = None, or_none: bool = False
    ) -> None:
        super().__init__(
            kinds=parse_kinds(self._defer_attribute(kinds, {}), self.name, self.member_side),
            limit=None if limit is None else self._parse_limit(limit),
            or_none=bool(or_none),
            role=Role.BALANCING if limit is None else Role.CONSTRAINT,
        )
        if or_none and limit is None:
            raise InputError(f"{self.name} has or_none but no limit; give one, such as (2, 20)")
        if isinstance(self.limit, Mapping) and not self._attribute_names:
            self._validate_limited_kinds()

    def _parse_limit(self, limit: Any, keys: tuple[Any, ...] = ()) -> Any:
        """Validate and copy `limit`. `keys` holds the kind and the owner that lead to it."""
        if hasattr(limit, "items") and len(keys) < 2:
            items = to_dict(limit, "limit").items()
            return frozendict({key: self._parse_limit(item, (*keys, key)) for key, item in items})
        prepositions = "for", f"at {self.owner_side}"
        location = "".join(f" {word} {key!r}" for word, key in zip(prepositions, keys))
        return to_public_bounds(*parse_bounds(limit, f"in {self.name}, the limit{location}"))

    def _validate_limited_kinds(self) -> None:
        known_kinds = dict.fromkeys(list_distinct_kinds(self.kinds))
        for kind in self.limit:
            if kind not in known_kinds:
                listed = format_list(known_kinds, 10, formatter=repr)
                hint = f"; the kinds are {listed}" if known_kinds else ""
                raise InputError(
                    f"{self.name} has a limit for the kind {kind!r}, which no {self.member_side} "
                    f"has{hint}"
                )

    def _read_attribute(self, reader: AttributeReader, index: int) -> Any:
        return reader.read_nodes(self.member_side)

    def _get_arguments(self) -> tuple[Any, ...]:
        return dict(self.kinds), _to_nested_dict(self.limit), self.or_none

    def _get_key(self) -> Hashable:
        return self.kinds, self.limit, self.or_none

    def __repr__(self) -> str:
        limit = "" if self.limit is None else f", {format_argument(self.limit)}"
        option = ", or_none=True" if self.or_none else ""
        kinds = self._attribute_names.get(0, self.kinds)
        return f"{self.name}({format_argument(kinds)}{limit}{option})"

    def compile(self, context: CompileContext) -> list[Term]:
        context.problem.require_sides(self.name)
        sets, (lower_bounds, upper_bounds) = self._build_sets(context)
        if self.limit is None:
            return [LeximinObjective(sets)]
        has_capacity = context.problem.network.upper_bound[sets.node] > 0
        lower_bounds = np.where(has_capacity, lower_bounds, 0)
        waiver = Waiver.EMPTY_SET if self.or_none else None
        return [Constraint(sets, lower_bounds, upper_bounds, waiver, is_capacity=True)]

    def _build_sets(self, context: CompileContext) -> tuple[EdgeSets, IntArray]:
        """Return the edge sets, sorted by owner and kind, and their bounds as two rows."""
        network = context.problem.network
        applicants, posts = context.endpoints
        if self.owner_side == "post":
            edge_members, edge_owners, owners = applicants, posts, network.post_nodes
        else:
            edge_members, edge_owners, owners = posts, applicants, network.applicant_nodes
        nodes = np.array(context.get_nodes(self.member_side, self.kinds, self.name), int)
        kinds, members, member_codes = encode_kinds(nodes, self.kinds.values())
        # One entry for each edge and each kind of its member.
        memberships, edges = find_memberships(members, edge_members)
        table = self._build_bound_table(context, kinds)

        # An owner and a kind get a set if they have an override, a lower bound or an edge.
        required_kinds = np.flatnonzero((table.by_kind[0] > 0) & (not self.or_none))
        required_keys = _list_required_sets(network, owners, required_kinds)
        entry_keys = np.stack([edge_owners[edges], member_codes[memberships]])
        key_nodes, key_codes = np.hstack([table.override_keys, required_keys, entry_keys])
        distinct_keys, set_index = factorize(key_nodes * len(kinds) + key_codes)
        nodes, codes = np.divmod(np.array(distinct_keys, np.int64), len(kinds))
        bounds = table.by_kind[:, codes]
        bounds[:, set_index[: table.override_keys.shape[1]]] = table.override_bounds

        counted = np.flatnonzero(bounds[1] != _NOT_COUNTED)
        counted = counted[np.lexsort((codes[counted], nodes[counted]))]
        row_of_set = np.full(len(nodes), -1, np.int32)
        row_of_set[counted] = np.arange(len(counted))
        rows = row_of_set[set_index[len(set_index) - len(edges) :]]
        sets = EdgeSets(rows[rows >= 0], edges[rows >= 0], nodes[counted], codes[counted], kinds)
        return sets, bounds[:, counted]

    def _build_bound_table(self, context: CompileContext, kinds: list[Any]) -> _BoundTable:
        by_kind = np.zeros((2, len(kinds)), np.int64)
        by_kind[1] = _NOT_COUNTED
        overrides = []
        if isinstance(self.limit, Mapping):
            for code, kind in enumerate(kinds):
                limit = self.limit.get(kind)
                if isinstance(limit, Mapping):
                    owners = context.get_nodes(self.owner_side, limit, self.name)
                    for owner, bounds in zip(owners, limit.values()):
                        overrides.append((owner, code, *parse_bounds(bounds, "limit")))
                elif limit is not None:
                    by_kind[:, code] = parse_bounds(limit, "limit")
        else:
            limit = MAX_BOUND if self.limit is None else self.limit
            by_kind[0], by_kind[1] = parse_bounds(limit, "limit")
        columns = np.array(overrides, np.int64).reshape(-1, 4).T
        return _BoundTable(by_kind, columns[:2], columns[2:])


def _to_nested_dict(limit: Any) -> Any:
    if isinstance(limit, Mapping):
        return {key: _to_nested_dict(item) for key, item in limit.items()}
    return limit


def _list_required_sets(network: Network, owners: slice, kind_codes: IntArray) -> IntArray:
    """Return, as two rows, the owners and kinds whose lower bound needs a set even if empty."""
    if not len(kind_codes):
        return np.zeros((2, 0), np.int64)
    nodes = np.arange(network.first_group_node)[owners]
    degrees = network.compute_loads(network.edge_arcs)[nodes]
    set_counts = np.minimum(degrees + _MAX_EMPTY_SETS, len(kind_codes))
    kind_indices = concatenate_ranges(np.zeros_like(set_counts), set_counts)
    return np.stack([np.repeat(nodes, set_counts), kind_codes[kind_indices]])
