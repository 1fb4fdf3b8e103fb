"""The Metropolis moves of `annealing`."""

import math

import numpy as np

from ..counting import bit_generator
from ..utils.arrays import IntArray
from .surrogate import Surrogate

try:
    import cython
except ImportError:
    from ..utils import cython_shim as cython

# With this many rounds, the set of all subsets of the rounds fits one 64-bit mask.
_MAX_SUBSET_ROUND_COUNT = 6
# For each round, the subsets of the rounds that lack it, as a mask over all subsets.
_SUBSETS_WITHOUT = (
    np.packbits(np.arange(64) >> np.arange(6)[:, None] & 1 == 0, bitorder="little")
    .view("<u8")
    .astype(np.uint64)
)


class TimetableAnnealer:
    """A timetable, and its value in a `Surrogate`, whose fields are documented there.

    A *slot* is one room in one round. `slot_post` has the post of each slot, or -1.
    """

    def __init__(self, model: Surrogate, slot_post: IntArray, rng: np.random.Generator) -> None:
        self.first_edge, self.quota = model.first_edge.data, model.quota.data
        self.edge_applicant, self.edge_post = model.edge_applicant.data, model.edge_post.data
        self.edge_rounds, self.edge_position = model.edge_rounds.data, model.edge_position.data
        self.edge_class, self.class_weight = model.edge_class.data, model.class_weight.data
        self.first_post_edge, self.post_edges = model.first_post_edge.data, model.post_edges.data
        self.seats, self.is_allowed = model.seats.data, model.is_allowed.data
        self.max_sessions, self.min_load = model.max_sessions.data, model.min_load.data
        self.reference_load = model.reference_load.data
        self.session_value = model.session_value.data
        self.slot_round, self.slot_class = model.slot_round.data, model.slot_class.data
        self.round_demand, self.total_demand = model.round_demand.data, model.total_demand
        self.post_demand, self.penalty = model.post_demand, model.penalty
        self.rng, self.source = rng, bit_generator.get_source(rng)
        post_count, self.round_count = len(model.min_load), len(model.round_demand)
        edge_count, slot_count = len(model.edge_post), len(slot_post)

        self.slot_post = np.full(slot_count, -1, np.int32).data
        self.best_slot_post = slot_post.astype(np.int32).data
        self.open_rounds = np.zeros(post_count, np.uint64).data
        self.session_count = np.zeros(post_count, np.int64).data
        self.post_seats = np.zeros(post_count, np.int64).data
        self.round_seats = np.zeros(self.round_count, np.int64).data
        self.usable_post_seats = self.session_total = self.post_total = 0
        self.is_chosen = np.zeros(edge_count, np.uint8).data
        self.class_load = np.zeros((post_count, len(model.class_weight)), np.int64).data
        self.post_value = np.zeros(post_count, np.int64).data
        # The undo log of one move: the edges that it flipped, and the posts that it changed.
        self.flipped_edges = np.zeros(edge_count, np.int32).data
        self.dirty_posts = np.zeros(post_count, np.int32).data
        self.is_dirty = np.zeros(post_count, np.uint8).data
        self.flipped_count = self.dirty_count = 0
        # The state of the augmenting paths within one applicant.
        self.round_owner = np.zeros(self.round_count, np.uint64).data
        self.used_rounds = self.visited_rounds = 0
        self.subsets_without = _SUBSETS_WITHOUT.data

        for slot in range(slot_count):
            self._insert(slot, self.best_slot_post[slot])
        for applicant in range(len(self.quota)):
            self._choose_edges(applicant)
        self._update_values()
        self.value = self.best_value = self._compute_value()

    def run(
        self, move_count: int, temperature: float, replace_fraction: float, target: int
    ) -> None:
        """Try `move_count` moves, or stop once `best_value` reaches `target`."""
        with cython.nogil:
            for _ in range(move_count):
                if self.best_value >= target:
                    break
                self._try_move(temperature, replace_fraction)

    def _try_move(self, temperature: float, replace_fraction: float) -> None:
        """Exchange the posts of two slots, or replace the post of one slot."""
        slot, other_slot = self._draw_index(len(self.slot_post)), -1
        post = self.slot_post[slot]
        if bit_generator.next_double(self.source) < replace_fraction:
            other_post = self._draw_index(len(self.post_value) + 1) - 1
        else:
            other_slot = self._draw_index(len(self.slot_post))
            other_post = self.slot_post[other_slot]
        if post == other_post:
            return
        old_seats, other_old_seats = self._get_seats(post), self._get_seats(other_post)
        self._remove(slot)
        self._remove(other_slot)
        if self._can_insert(slot, other_post) and self._can_insert(other_slot, post):
            self._insert(slot, other_post)
            self._insert(other_slot, post)
            self.flipped_count = 0
            self._update_applicants(post, old_seats)
            self._update_applicants(other_post, other_old_seats)
            self._update_values()
            value = self._compute_value()
            if value >= self.value or bit_generator.next_double(self.source) < math.exp(
                (value - self.value) / temperature
            ):
                self._accept(value)
                return
            for index in range(self.flipped_count):
                self._flip(self.flipped_edges[index])
            self._remove(slot)
            self._remove(other_slot)
        self._insert(slot, post)
        self._insert(other_slot, other_post)
        self._update_values()

    def _accept(self, value: int) -> None:
        self.value = value
        if value > self.best_value:
            self.best_value = value
            for slot in range(len(self.slot_post)):
                self.best_slot_post[slot] = self.slot_post[slot]

    def _draw_index(self, count: int) -> int:
        index = int(bit_generator.next_double(self.source) * count)
        return index  # the typed local makes int() a C cast

    def _get_seats(self, post: int) -> int:
        return self.post_seats[post] if post >= 0 else 0

    def _can_insert(self, slot: int, post: int) -> bool:
        if slot < 0 or post < 0:
            return True
        round_index = self.slot_round[slot]
        return (
            self.is_allowed[post, round_index, self.slot_class[slot]] != 0
            and self.open_rounds[post] >> round_index & 1 == 0
            and self.session_count[post] < self.max_sessions[post]
        )

    def _insert(self, slot: int, post: int) -> None:
        if slot >= 0 and post >= 0:
            self.slot_post[slot] = post
            self._add_session(slot, post, 1)

    def _remove(self, slot: int) -> None:
        if slot >= 0 and self.slot_post[slot] >= 0:
            self._add_session(slot, self.slot_post[slot], -1)
            self.slot_post[slot] = -1

    def _add_session(self, slot: int, post: int, sign: int) -> None:
        round_index, room_class, one = self.slot_round[slot], self.slot_class[slot], 1
        seats = sign * self.seats[post, room_class]
        self.open_rounds[post] ^= one << round_index
        self.session_count[post] += sign
        self.usable_post_seats -= min(self.post_seats[post], self.post_demand)
        self.post_seats[post] += seats
        self.usable_post_seats += min(self.post_seats[post], self.post_demand)
        self.round_seats[round_index] += seats
        self.session_total += sign * self.session_value[post, round_index, room_class]
        self._mark_dirty(post)

    def _update_applicants(self, post: int, old_seats: int) -> None:
        """Choose again for each applicant whose edge to `post` is or was a candidate."""
        if post < 0:
            return
        max_seats = max(old_seats, self.post_seats[post])
        for index in range(self.first_post_edge[post], self.first_post_edge[post + 1]):
            edge = self.post_edges[index]
            if self.edge_position[edge] >= max_seats:
                break
            self._choose_edges(self.edge_applicant[edge])

    def _choose_edges(self, applicant: int) -> None:
        """Run the matroid greedy algorithm: take each edge that leaves the set schedulable."""
        remaining_quota, subsets = self.quota[applicant], 1
        self.used_rounds = 0
        for edge in range(self.first_edge[applicant], self.first_edge[applicant + 1]):
            post = self.edge_post[edge]
            rounds = self.open_rounds[post] & self.edge_rounds[edge]
            is_chosen = False
            if remaining_quota and self.edge_position[edge] < self.post_seats[post]:
                if self.round_count <= _MAX_SUBSET_ROUND_COUNT:
                    extended = self._extend_subsets(subsets, rounds)
                    is_chosen = extended != 0
                    subsets = extended if is_chosen else subsets
                else:
                    self.visited_rounds = 0
                    is_chosen = self._augment(rounds)
                remaining_quota -= is_chosen
            if is_chosen != self.is_chosen[edge]:
                self.flipped_edges[self.flipped_count] = edge
                self.flipped_count += 1
                self._flip(edge)

    def _extend_subsets(self, subsets: int, rounds: int) -> int:
        """Return the sets of rounds that arise by adding one of `rounds` to one of `subsets`."""
        extended = 0
        for index in range(6):  # a literal bound, so that the C compiler unrolls the loop
            shifted = (subsets & self.subsets_without[index]) << (1 << index)
            extended |= shifted * (rounds >> index & 1)
        return extended

    def _augment(self, rounds: int) -> bool:
        """Give an edge one of `rounds` by an augmenting path, or return False."""
        one, free_rounds = 1, rounds & ~self.used_rounds
        for index in range(self.round_count):
            bit = one << index
            if free_rounds:
                if not free_rounds & bit:
                    continue
                self.used_rounds |= bit
            else:
                if not rounds & bit & ~self.visited_rounds:
                    continue
                self.visited_rounds |= bit
                if not self._augment(self.round_owner[index]):
                    continue
            self.round_owner[index] = rounds
            return True
        return False

    def _flip(self, edge: int) -> None:
        post = self.edge_post[edge]
        self.is_chosen[edge] ^= 1
        self.class_load[post, self.edge_class[edge]] += 2 * self.is_chosen[edge] - 1
        self._mark_dirty(post)

    def _mark_dirty(self, post: int) -> None:
        if not self.is_dirty[post]:
            self.is_dirty[post] = 1
            self.dirty_posts[self.dirty_count] = post
            self.dirty_count += 1

    def _update_values(self) -> None:
        """Recompute the value of each dirty post: its heaviest chosen edges that have a seat."""
        for index in range(self.dirty_count):
            post = self.dirty_posts[index]
            self.is_dirty[post] = 0
            load = value = 0
            for weight_class in range(len(self.class_weight)):
                count = min(self.class_load[post, weight_class], self.post_seats[post] - load)
                load += count
                value += count * self.class_weight[weight_class]
            required_load = self.min_load[post] * self.session_count[post]
            value -= self.penalty * max(required_load - max(load, self.reference_load[post]), 0)
            self.post_total += value - self.post_value[post]
            self.post_value[post] = value
        self.dirty_count = 0

    def _compute_value(self) -> int:
        usable_seats = 0
        for round_index in range(self.round_count):
            usable_seats += min(self.round_seats[round_index], self.round_demand[round_index])
        missing_seats = max(self.total_demand - min(usable_seats, self.usable_post_seats), 0)
        return self.post_total + self.session_total - self.penalty * missing_seats
