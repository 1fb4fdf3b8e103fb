"""Read an allocation file, check it, and recover the draw that produced it."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..allocation.approximations import RoundsAssigned
from ..exceptions import InputError
from ..readwrite.errors import TableWarning
from ..reports.check import CheckResult, format_check, format_verdict
from ..reports.context import RunContext
from ..results.allocation import LOTTERY_OPTIONS, Allocation
from ..solver import SolveStatus
from ..utils.warnings import warn
from .allocators import DEFAULT_LOTTERY, INPUT_ORDER, AllocatorCache, add_caveats, is_accepted
from .diagnosis import Diagnoser
from .inputs import Inputs
from .metadata import Metadata, read_metadata
from .option_differences import describe_option_differences
from .options import Options
from .output_files import join_lines
from .pair_tables import AllocationRows, PairTableReader, UnknownNamesError


@dataclass(frozen=True)
class CheckReport:
    """The outcome of a check. `option_differences` are lines on what a workbook records."""

    context: RunContext
    result: CheckResult
    option_differences: list[str]

    @property
    def status(self) -> SolveStatus:
        return self.result.status

    @property
    def passed(self) -> bool:
        """True if no better allocation is known, and it is popular where that is required."""
        allocation, vote = self.result.allocation, self.result.vote
        is_outvoted = vote is not None and vote.outcome == "unpopular" and vote.is_required
        return allocation is not None and is_accepted(allocation) and not is_outvoted

    @property
    def alternative(self) -> Allocation | None:
        return self.result.alternative

    @property
    def text(self) -> str:
        return join_lines(format_check(self.context, self.result))


class RejectedAllocationError(InputError):
    """An allocation that was required to be valid or optimal is not."""

    def __init__(self, path: str, report: CheckReport) -> None:
        super().__init__(path, report)
        self.path, self.report = path, report

    def __str__(self) -> str:
        verdict = format_verdict(self.report.context, self.report.result)
        return "\n".join([f"{self.path} fails the check:", *verdict])


class _Draw(NamedTuple):
    """The arguments that repeat a draw. `seed` is None if and only if the input order decided."""

    lottery: str
    seed: int | None


class AllocationChecker:
    def __init__(
        self,
        inputs: Inputs,
        options: Options,
        context: RunContext,
        allocators: AllocatorCache,
        reader: PairTableReader,
    ) -> None:
        self.inputs, self.options, self.context = inputs, options, context
        self.allocators, self.reader = allocators, reader
        self.diagnoser = Diagnoser(inputs, options, context, allocators)

    def read(
        self,
        path: str,
        same_closed: bool,
        require: Literal["valid", "optimal"] | None,
        repeat_draw: bool,
    ) -> Allocation:
        rows, metadata = self.reader.read_allocation(path), read_metadata(path)
        lottery, seed = self._get_draw(metadata)
        if repeat_draw and seed is not None:
            drawn_allocation = self.allocators.repeat_draw(rows, lottery, seed)
            if drawn_allocation is not None:
                return drawn_allocation
        allocation = self.allocators.check(rows, lottery, seed, same_closed)
        is_outranked = require == "optimal" and allocation.objection == "criterion"
        if is_outranked or (require and allocation.faults):
            result = self.diagnoser.diagnose(allocation, rows)
            raise RejectedAllocationError(path, self._build_report(path, metadata, result))
        if repeat_draw and seed is not None and not allocation.faults:
            cause = (
                f"with these options, the seed {seed} does not draw this allocation, so no seed "
                "and no lottery are cited for it"
            )
            warn(TableWarning(path, cause, code="draw-not-repeated"))
        return self._add_recorded_caveats(allocation, rows, metadata, same_closed)

    def check(self, path: str, find_winner: bool) -> CheckReport:
        metadata = read_metadata(path)
        try:
            rows = self.reader.read_allocation(path)
        except UnknownNamesError as error:
            result = self.diagnoser.diagnose_unknown_names(error)
        else:
            allocation = self.allocators.check(rows, *self._get_draw(metadata))
            result = self.diagnoser.diagnose(allocation, rows)
            if is_accepted(allocation):
                allocator = self.allocators.get_stage_of(allocation).allocator
                result = self.diagnoser.add_vote(result, allocator, find_winner)
        if result.status == SolveStatus.INVALID:
            result = self.diagnoser.add_valid_alternative(result)
        return self._build_report(path, metadata, result)

    def _get_draw(self, metadata: Metadata | None) -> _Draw:
        """A workbook's record overrides the options, except for a seed passed as a keyword."""
        lottery, seed = self.options.lottery or DEFAULT_LOTTERY, self.options.seed
        if metadata is not None:
            lottery = LOTTERY_OPTIONS.get(metadata.lottery or "", INPUT_ORDER)
            if "seed" not in self.options.keyword_names:
                seed = metadata.seed
        if seed is None or lottery == INPUT_ORDER:
            return _Draw(INPUT_ORDER, None)
        return _Draw(lottery, seed)

    def _add_recorded_caveats(
        self,
        allocation: Allocation,
        rows: AllocationRows,
        metadata: Metadata | None,
        same_closed: bool,
    ) -> Allocation:
        if self.options.rounds and rows and not any("round" in row for row in rows):
            allocation = add_caveats(allocation, [str(RoundsAssigned())])
        if metadata is None:
            return allocation
        if metadata.status == SolveStatus.FEASIBLE and allocation.is_optimal:
            if not (same_closed and self.options.may_close):
                return allocation  # this check has supplied the proof that solve lacked
            allocation = replace(allocation, status=SolveStatus.FEASIBLE)
        return add_caveats(allocation, metadata.caveats)

    def _build_report(
        self, path: str, metadata: Metadata | None, result: CheckResult
    ) -> CheckReport:
        differences = describe_option_differences(path, metadata, self.inputs, self.options)
        return CheckReport(self.context, result, differences)
