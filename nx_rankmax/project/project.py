"""The public class that does everything that the command does."""

import logging
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

from ..allocation.allocator import Allocator
from ..counting.session import Seed
from ..problem.instance import Instance
from ..readwrite.errors import Remedy
from ..readwrite.parsing.schema import TableSchema
from ..reports.context import RunContext
from ..results.allocation import Allocation
from ..utils.public import set_public_module
from ..utils.warnings import warn
from .allocators import DEFAULT_LOTTERY, INPUT_ORDER, AllocatorCache
from .context import build_context
from .criterion import DEFAULT_CRITERION, STANDARD_CRITERIA, StepOrder
from .errors import NoPopularAllocationError, OptionConflictError, OptionError, OptionWarning
from .inputs import load_inputs
from .options import format_flags, merge_options, normalize_options
from .output_files import OutputKind, join_lines, validate_output_path, write_files
from .pair_tables import PairTableReader, get_applicant
from .schedule import read_named_rooms, read_schedule_arguments
from .steps import build_option_steps
lazy from ..reports import inspection, letter
lazy from ..reports.tables import build_comparison_table
lazy from .checking import AllocationChecker, CheckReport
lazy from .option_differences import warn_about_dropped_options
lazy from .options_file import encode_options_file, read_options_file
lazy from .publishing import Publisher

type StrPath = str | os.PathLike[str]


class Project:
    """Input files and options, from which to solve, check and publish as the command does.

    Parameters
    ----------
    file : path
        The preferences: a table, a PrefLib file or GraphML.
    options : path, optional
        An :ref:`options file <options-file>`.
    **keywords
        The keys of the options file, with underscores: ``capacities="projects.csv"``,
        ``may_close=True``, ``forbid=["a.csv", "b.csv"]``. :ref:`The table of flags <flags>` lists
        them all, except the mapping `labels`. As with a flag, a keyword overrides the options
        file, but a repeatable rule is added to the file's. None leaves an option unset.

    Attributes
    ----------
    instance : Instance
    allocator : Allocator
        It has all the rules and steps. Under `promote` it is that of the second stage, whose
        baseline the option `seed` draws, or without one the input order.
    schema : record or None
        How the table of preferences was read: ``layout``, ``columns``, ``applicant_columns`` and so
        on. It is None for PrefLib and GraphML.
    options : frozendict
        The options that are set, by keyword.
    input_paths : tuple of str
        The absolute paths of all input files.

    Raises
    ------
    NetworkXError
        If an option or an input file is invalid. All input files are read at once.

    See Also
    --------
    Allocator : The same problem, from objects in memory.
    read_table

    Notes
    -----
    The methods that write refuse to replace an existing file unless ``force=True``, and never
    replace an input table. Relative paths need the working directory to stay the same.
    :doc:`/manual/allocation` has a worked example.

    Examples
    --------
    >>> project = rm.Project("form.csv", capacities="projects.csv")
    >>> allocation = project.solve(seed=2026)
    >>> project.write_allocation(allocation, "result.xlsx")
    >>> stored = project.read_allocation("result.xlsx")
    >>> stored.is_optimal, stored.seed, stored.lottery
    (True, 2026, 'even')
    >>> print(project.format_letter(stored, "s1"), end="")
    s1: you have Robots, your first choice.
    Nothing else that you listed ranks higher.
    """

    def __init__(self, file: StrPath, *, options: StrPath | None = None, **keywords: Any) -> None:
        if not isinstance(file, str | os.PathLike):
            raise OptionError("file", f"expected a path, got {type(file).__name__}")
        values = normalize_options(keywords | {"options": options})
        file_values = {} if options is None else read_options_file(values["options"])
        self._options = merged = merge_options(values, file_values)
        rooms = read_named_rooms(merged)
        has_room_limits = any(capacity is not None for capacity in rooms.values())
        self._inputs = inputs = load_inputs(os.fspath(file), merged, has_room_limits)
        self.input_paths = tuple(map(os.path.abspath, [inputs.path, *merged.get_input_paths()]))
        self._schedule = read_schedule_arguments(inputs, merged, rooms)
        self._reader = PairTableReader(
            inputs.instance,
            merged.encoding,
            merged.hidden,
            ignore_unknown=bool(merged.ignore_unknown),
            round_count=merged.rounds,
            room_names=tuple(rooms),
        )
        self._steps = build_option_steps(inputs, merged, self._reader)
        self._order = StepOrder(merged.criterion or DEFAULT_CRITERION, self._steps.steps)
        self._lottery: str = merged.lottery or DEFAULT_LOTTERY
        self._publisher: Publisher | None = None

    def __repr__(self) -> str:
        return f"<Project for {self._inputs.path!r}: {self.instance!r}>"

    @property
    def instance(self) -> Instance:
        return self._inputs.instance

    @property
    def schema(self) -> TableSchema | None:
        return self._inputs.table.schema if self._inputs.table else None

    @property
    def options(self) -> Mapping[str, Any]:
        return self._options.values

    @property
    def allocator(self) -> Allocator:
        return self._allocators.get_final_stage(self._lottery, self._options.seed).allocator

    @cached_property
    def context(self) -> RunContext:
        """The options and display names that the formatters in `reports` take."""
        return build_context(self._inputs, self._options, self._steps, self._allocators)

    @cached_property
    def _allocators(self) -> AllocatorCache:
        # Not checked in __init__, as an options file may leave `keep`, for example, to a later run.
        self._options.validate_dependencies()
        allocators = AllocatorCache(self.instance, self._options, self._order, self._schedule)
        if allocators.is_promotion and (first := self._order.objective_names[0]) != "keep":
            cause = (
                f"{first} comes before keep, so some applicants may be worse off than in "
                f"{self._options.keep} before promotion starts. To prevent that, do not name keep"
            )
            warn(OptionWarning("criterion", cause, "keep-not-first"))
        return allocators

    @cached_property
    def _checker(self) -> AllocationChecker:
        return AllocationChecker(
            self._inputs, self._options, self.context, self._allocators, self._reader
        )

    def solve(self, seed: Seed = None) -> Allocation:
        """Find an optimal allocation, honouring `keep`, `promote` and `popular`.

        Parameters
        ----------
        seed : int or random generator, optional
            The default is the option `seed`, or else a fresh one, which the result records.

        Raises
        ------
        NetworkXUnfeasible
            If the rules cannot be met, or with `popular`, if no optimal allocation is popular.
        """
        options = self._options
        self.context  # noqa: B018 (a mistyped column must fail before a long solve)
        if options.keep is not None:
            warn_about_dropped_options(options.keep, self._inputs, options)
        if options.popular and seed is not None:
            raise OptionConflictError("seed", "popular")
        if options.popular:
            if (allocation := self._allocators.solve_popular()) is None:
                raise NoPopularAllocationError
            return allocation
        seed = options.seed if seed is None else seed
        if seed is not None and self._lottery == INPUT_ORDER:
            remedy = Remedy("to draw with it", "lottery", "auto")
            raise OptionError("seed", "it has no effect without a lottery", "conflict", [remedy])
        return self._allocators.solve(self._lottery, seed)

    def solve_criteria(self) -> dict[str, Allocation]:
        """Return an optimal allocation for each criterion of `compare_criteria`.

        The input order breaks ties, so these are for comparison, not for publication.
        """
        criterion = self.context.criterion
        criteria = [*STANDARD_CRITERIA, criterion]
        if self._options.friends:
            other_names = [name for name in criterion.split(",") if name != "friends"]
            criteria.append(",".join(["friends", *other_names]))
        return {
            name: self._allocators.with_criterion(name).solve(INPUT_ORDER)
            for name in dict.fromkeys(criteria)
        }

    def compare_criteria(self) -> list[dict[str, Any]]:
        """Return the rows that ``compare`` prints, each as a dict from heading to value."""
        header, *rows = build_comparison_table(self.context, self.solve_criteria())
        return [dict(zip(header, row, strict=True)) for row in rows]

    def read_allocation(
        self,
        path: StrPath,
        *,
        same_closed: bool = False,
        require: Literal["valid", "optimal"] | None = None,
        repeat_draw: bool = True,
    ) -> Allocation:
        """Read and check an allocation, with the seed and the lottery that drew it.

        Those come from a workbook's metadata, or else from the options. The draw is repeated, and
        if it gives another allocation, as after an edit, `seed` and `lottery` are None.

        Parameters
        ----------
        path : path
            A table of applicant and post, with the columns ``round`` and ``room`` where they apply.
        same_closed : bool, default False
            As in `Allocator.check`.
        require : {"valid", "optimal"}, optional
            Raise NetworkXError if it is invalid, or with "optimal", also if the criterion prefers
            another. By default the result has the `faults` and the `status`.
        repeat_draw : bool, default True
            False saves that solve, and gives no seed and no lottery.
        """
        return self._checker.read(os.fspath(path), same_closed, require, repeat_draw)

    def check_allocation(self, path: StrPath, *, find_winner: bool = False) -> CheckReport:
        """Check an allocation as ``check`` does: validity, optimality and then popularity.

        The result has ``status``, ``passed``, the ``text`` that ``check`` prints, and an
        ``alternative``: a valid or a better allocation, or with `find_winner` or the option
        `popular`, one that wins a vote.
        """
        return self._checker.check(os.fspath(path), find_winner)

    def format_inputs(self) -> str:
        """Return one line that says what was read."""
        return inspection.format_input_summary(self._inputs.describe(self._options))

    def format_inspection(self) -> str:
        """Return the text that ``inspect`` prints. Contradictory rules raise an error."""
        allocators = AllocatorCache(self.instance, self._options, self._order, self._schedule)
        allocators.build_allocator(self._order.constraints, INPUT_ORDER)
        flags = format_flags(self._inputs.reader_options)
        return join_lines(inspection.format_inspection(self._inputs.describe(self._options), flags))

    def format_summary(self, allocation: Allocation) -> str:
        """Return the summary that ``solve`` prints."""
        return join_lines(self._get_publisher(allocation).summary_lines)

    def format_json(self, allocation: Allocation) -> str:
        """Return the document that ``solve --json`` prints."""
        return self._get_publisher(allocation).encode_json().decode()

    def format_letter(self, allocation: Allocation, applicant: Any) -> str:
        """Return the letter that ``explain`` prints. It names others only with the option `names`.

        The errors are those of `Allocator.explain`.
        """
        applicant = get_applicant(applicant, self.instance)
        allocator = self._allocators.get_stage_of(allocation).allocator
        reasons = allocator.explain(
            allocation,
            applicant,
            most_costs=letter.MAX_TRADEOFFS,
            seed=self._options.seed or 0,
            samples=self._options.samples,
        )
        lines = letter.format_letter(
            self.context, allocation, applicant, reasons, name_others=bool(self._options.names)
        )
        for notice in letter.format_kept_notice(self.context, allocation, applicant, reasons):
            logging.getLogger("nx_rankmax").info("%s", notice)
        return join_lines(lines)

    def format_report(self, allocation: Allocation) -> str:
        """Return the HTML page of ``report``, by `sections`, `title` and its other options."""
        return self._get_publisher(allocation).render_report()

    def write_allocation(
        self, allocation: Allocation, path: StrPath | None = None, *, force: bool = False
    ) -> None:
        """Write CSV, or for a name that ends in .xlsx, a workbook with metadata.

        With no `path`, write the files that the options `output` and `plot` name.
        """
        if path is not None:
            self._write_outputs(allocation, {"table": path}, force)
        else:
            self._write_outputs(
                allocation, self._options.get_output_paths(), force or self._options.force
            )

    def write_plot(self, allocation: Allocation, path: StrPath, *, force: bool = False) -> None:
        """Write `Allocator.plot` as PNG, SVG or PDF, by the option `plot_kind`."""
        self._write_outputs(allocation, {"plot": path}, force)

    def write_report(self, allocation: Allocation, path: StrPath, *, force: bool = False) -> None:
        """Write the page of `format_report`."""
        self._write_outputs(allocation, {"report": path}, force)

    def write_options(self, path: StrPath, *, force: bool = False) -> None:
        """Write an options file with all options that are set, and the inferred schema.

        With `force`, it may replace the project's own options file, whose comments are then lost.
        """
        name, options = os.fspath(path), self._options
        values = self._inputs.get_problem_options(options)
        values |= {key: value for key, value in options.values.items() if key not in values}
        if options.skip_rows is None:
            # An inferred line number, as of a totals row, would skip an applicant in a later form.
            values.pop("skip_rows", None)
        own_file = values.pop("options", None) and os.path.abspath(options.options)
        input_paths = (other for other in self.input_paths if other != own_file)
        validate_output_path(name, "options", input_paths, force)
        write_files({name: encode_options_file(values, name)})

    def _get_publisher(self, allocation: Allocation) -> Publisher:
        if self._publisher is None or self._publisher.allocation is not allocation:
            self._publisher = Publisher(
                self._inputs, self._options, self.context, self._steps, self._allocators, allocation
            )
        return self._publisher

    def _write_outputs(
        self, allocation: Allocation, paths: Mapping[OutputKind, StrPath], force: bool
    ) -> None:
        names = {kind: os.fspath(path) for kind, path in paths.items()}
        for kind, name in names.items():
            validate_output_path(name, kind, self.input_paths, force)
        publisher = self._get_publisher(allocation)
        write_files({name: publisher.encode_file(kind, name) for kind, name in names.items()})


__test__ = set_public_module(Project)
