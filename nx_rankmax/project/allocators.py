"""Build and cache the Allocators of a project: one for each lottery, or two under promotion."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx

from ..allocation.allocator import Allocator
from ..allocation.errors import RequiredPostError, RequiredRoundError
from ..counting.session import Seed
from ..criteria.base import Step
from ..criteria.eligible import UnmatchedKindsError
from ..criteria.no_worse import NoWorse
from ..exceptions import SideConstraintError, TooHardError
from ..problem.data import Pair
from ..problem.instance import Instance
from ..results.allocation import LOTTERY_OPTIONS, Allocation
from ..solver import SolveStatus
from .criterion import StepOrder
from .errors import EligibilityError, UnschedulableRowError
from .option_table import OPTIONS
from .options import Options
from .pair_tables import AllocationRows
from .promotion import build_baseline_tie_breakers

DEFAULT_LOTTERY = "auto"
INPUT_ORDER = "none"
"""The value of `lottery` with which the input order breaks ties."""

_ALLOCATOR_OPTIONS = "may_close", "fill", "rounds", "time_limit", "backend"


class FinalStage(NamedTuple):
    """The Allocator of the final allocation.

    Under promotion, `baseline` is the result of `keep` alone, and nobody may be worse off than in
    it.
    """

    allocator: Allocator
    baseline: Allocation | None = None

    def inherit_status(self, allocation: Allocation) -> Allocation:
        """Add the baseline's caveats. A promotion is proven optimal only if its baseline is."""
        if self.baseline is None:
            return allocation
        if allocation.is_optimal:
            allocation = replace(allocation, status=self.baseline.status)
        return add_caveats(allocation, self.baseline.caveats)


def add_caveats(allocation: Allocation, caveats: Sequence[str]) -> Allocation:
    return replace(allocation, caveats=tuple(dict.fromkeys([*caveats, *allocation.caveats])))


class AllocatorCache:
    def __init__(
        self,
        instance: Instance,
        options: Options,
        order: StepOrder,
        schedule_arguments: Mapping[str, Any],
    ) -> None:
        self.instance, self.options, self.order = instance, options, order
        self.schedule_arguments = schedule_arguments
        self.is_promotion = bool(options.promote and options.keep)
        self._base_allocators: dict[str, Allocator] = {}
        self._stages: dict[tuple[str, int | None], FinalStage] = {}
        self._stages_by_result: dict[tuple[frozenset[Pair], int | None], FinalStage] = {}
        self._popular_pairs: frozenset[Pair] | None = None
        self._input_order_pairs: frozenset[Pair] | None = None

    def with_criterion(self, criterion: str) -> AllocatorCache:
        order = replace(self.order, criterion=criterion)
        return AllocatorCache(self.instance, self.options, order, self.schedule_arguments)

    def build_allocator(self, steps: Sequence[Step | str], lottery: str) -> Allocator:
        keywords = self.options.select(OPTIONS[name] for name in _ALLOCATOR_OPTIONS)
        keywords |= {"lottery": lottery, **self.schedule_arguments}
        try:
            return Allocator(
                self.instance, criterion=steps, n_jobs=-1, progress=sys.stderr.isatty(), **keywords
            )
        except UnmatchedKindsError as error:
            raise EligibilityError(error) from None
        except (RequiredPostError, RequiredRoundError) as error:
            raise self._locate_requirement(error) from None

    def _locate_requirement(self, error: RequiredPostError | RequiredRoundError) -> Exception:
        """Return `error` with the file and the line of the first required pair that it concerns."""
        requirements = (entry for entry in self.order.option_steps if entry.name == "require")
        path, line = next(
            location
            for entry in requirements
            for row, location in entry.locations.items()
            if (
                row[1] == error.post
                if isinstance(error, RequiredPostError)
                else row[:2] == error.pair
            )
        )
        return UnschedulableRowError(path, str(error), line=line, code="unschedulable")

    def get_base_allocator(self, lottery: str) -> Allocator:
        """Return the Allocator that the options define without `promote`."""
        if lottery not in self._base_allocators:
            self._base_allocators[lottery] = self.build_allocator(self.order.get_steps(), lottery)
        return self._base_allocators[lottery]

    def get_final_stage(self, lottery: str, seed: int | None) -> FinalStage:
        """Under promotion, `seed` draws the baseline; with None, the input order decides it."""
        if not self.is_promotion:
            return FinalStage(self.get_base_allocator(lottery))
        if lottery == INPUT_ORDER:
            seed = None
        if (lottery, seed) not in self._stages:
            baseline = self.get_base_allocator(INPUT_ORDER if seed is None else lottery).solve(seed)
            self._stages[lottery, seed] = self._build_final_stage(baseline, lottery)
        return self._stages[lottery, seed]

    def _build_final_stage(self, baseline: Allocation, lottery: str) -> FinalStage:
        steps = self.order.get_promotion_steps(NoWorse(baseline))
        return FinalStage(self.build_allocator(steps, lottery), baseline)

    def get_stage_of(self, allocation: Allocation) -> FinalStage:
        """Return the stage that solved or checked `allocation`, or else one that fits it."""
        key = allocation.pairs, allocation.seed
        if key not in self._stages_by_result:
            lottery = LOTTERY_OPTIONS.get(allocation.lottery or "", INPUT_ORDER)
            stage = self._find_final_stage(to_rows(allocation), lottery, allocation.seed)
            self._stages_by_result[key] = stage
        return self._stages_by_result[key]

    def _register_stage(self, stage: FinalStage, allocation: Allocation) -> Allocation:
        self._stages_by_result[allocation.pairs, allocation.seed] = stage
        return stage.inherit_status(allocation)

    def solve(self, lottery: str, seed: Seed = None) -> Allocation:
        """Solve both stages with one seed, which is fresh if `seed` is None."""
        stage = FinalStage(self.get_base_allocator(lottery))
        allocation = stage.allocator.solve(seed)
        if self.is_promotion:
            key = lottery, allocation.seed
            if key not in self._stages:
                self._stages[key] = self._build_final_stage(allocation, lottery)
            stage = self._stages[key]
            allocation = stage.allocator.solve(allocation.seed)
        if lottery == INPUT_ORDER:
            self._input_order_pairs = allocation.pairs
        return self._register_stage(stage, allocation)

    def is_chosen_by_input_order(self, allocation: Allocation) -> bool:
        if self._input_order_pairs is None:
            self.solve(INPUT_ORDER)
        return allocation.pairs == self._input_order_pairs

    def solve_popular(self) -> Allocation | None:
        stage = self.get_final_stage(INPUT_ORDER, None)
        if (allocation := stage.allocator.solve_popular()) is None:
            return None
        self._popular_pairs = allocation.pairs
        return self._register_stage(stage, allocation)

    def is_popular(self, allocation: Allocation) -> bool:
        """Return True if `allocation` is optimal, and no equally good one beats it in a vote."""
        if allocation.pairs == self._popular_pairs:
            return True
        try:
            return (
                is_accepted(allocation)
                and not self.get_stage_of(allocation).allocator.vote(allocation)[0]
            )
        except SideConstraintError:
            return False

    def check(
        self, rows: AllocationRows, lottery: str, seed: int | None, same_closed: bool = False
    ) -> Allocation:
        """Check `rows`. `lottery` and `seed` matter only for the baseline of a promotion."""
        stage = self._find_final_stage(rows, lottery, seed)
        return self._register_stage(stage, stage.allocator.check(rows, same_closed=same_closed))

    def repeat_draw(self, rows: AllocationRows, lottery: str, seed: int) -> Allocation | None:
        """Return the allocation that `seed` draws if it equals `rows`, else None."""
        try:
            allocation = self.solve(lottery, seed)
        except nx.NetworkXUnfeasible, TooHardError:
            return None  # checking the rows gives a more specific diagnosis
        fields = ["applicant", "post", "round"]
        if any("room" in row for row in rows):
            fields.append("room")
        is_equal = _get_keys(to_rows(allocation), fields) == _get_keys(rows, fields)
        return allocation if is_equal else None

    def _find_final_stage(self, rows: AllocationRows, lottery: str, seed: int | None) -> FinalStage:
        """Return the stage by which to judge `rows`.

        If they are not an optimal promotion of the baseline that `seed` gives, they may stem from
        another seed. The optimal baseline that is closest to them is then tried too.
        """
        stage = self.get_final_stage(lottery, seed)
        if not self.is_promotion or _accepts_rows(stage.allocator, rows):
            return stage
        pairs = [(row["applicant"], row["post"]) for row in rows]
        steps = [*self.order.get_steps(), *build_baseline_tie_breakers(self.instance, pairs)]
        baseline = self.build_allocator(steps, INPUT_ORDER).solve()
        closest_stage = self._build_final_stage(baseline, lottery)
        return closest_stage if _accepts_rows(closest_stage.allocator, rows) else stage


def is_accepted(allocation: Allocation) -> bool:
    """Return True if `allocation` is valid and no better one is known."""
    return allocation.status in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE)


def _accepts_rows(allocator: Allocator, rows: AllocationRows) -> bool:
    return is_accepted(allocator.check(rows))


def to_rows(allocation: Allocation) -> AllocationRows:
    return [row._asdict() for row in allocation.rows if row[:2] in allocation.pairs]


def _get_keys(rows: AllocationRows, fields: Sequence[str]) -> set[tuple[Any, ...]]:
    return {tuple(map(row.get, fields)) for row in rows}
