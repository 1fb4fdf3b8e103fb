"""The outputs for one allocation: summary, CSV, workbook, JSON, plot and report."""

import io
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

lazy from matplotlib import pyplot

from .. import __version__
from ..readwrite.formats.writers import encode_csv, is_xlsx
from ..reports.changes import Promotion
from ..reports.context import RunContext
from ..reports.inspection import format_input_summary
from ..reports.summary import format_summary
from ..reports.tables import build_allocation_table
from ..results.allocation import Allocation
from .allocators import DEFAULT_LOTTERY, INPUT_ORDER, AllocatorCache, FinalStage
from .inputs import Inputs
from .option_table import PROBLEM_OPTIONS
from .options import Options, format_flags
from .output_files import OutputKind
from .promotion import find_demoted, find_promoted
from .steps import OptionSteps
lazy from ..reports.json_output import render_json
lazy from ..reports.workbook import render_workbook
lazy from .metadata import SHEET_NAME, build_metadata_rows
lazy from .options_file import serialize_options


@dataclass(frozen=True)
class Publisher:
    inputs: Inputs
    options: Options
    context: RunContext
    steps: OptionSteps
    allocators: AllocatorCache
    allocation: Allocation

    @cached_property
    def stage(self) -> FinalStage:
        return self.allocators.get_stage_of(self.allocation)

    @cached_property
    def summary_lines(self) -> list[str]:
        summary = self.stage.allocator.summarize(self.allocation)
        context = self._drop_unverified_selection()
        return format_summary(context, self.allocation, summary, self._describe_promotion())

    def _drop_unverified_selection(self) -> RunContext:
        """Return the context without a vote or an input order that did not choose the allocation.

        The options say how `solve` chooses, but the allocation may come from a file.
        """
        context, allocators = self.context, self.allocators
        if context.popular and not allocators.is_popular(self.allocation):
            context = replace(context, popular=False)
        cites_input_order = context.lottery == INPUT_ORDER and not context.popular
        if cites_input_order and not allocators.is_chosen_by_input_order(self.allocation):
            context = replace(context, lottery=DEFAULT_LOTTERY)
        return context

    def _describe_promotion(self) -> Promotion | None:
        if (baseline := self.stage.baseline) is None:
            return None
        names = self.allocators.order.objective_names
        return Promotion(
            promoted=find_promoted(baseline, self.allocation),
            demoted=find_demoted(self.inputs.instance, self.steps.previous_rows, self.allocation),
            lost_before=self.allocators.get_base_allocator(INPUT_ORDER).summarize(baseline).lost,
            steps_before_keep=tuple(names[: names.index("keep")]),
        )

    def encode_file(self, kind: OutputKind, path: str) -> bytes:
        if kind == "plot":
            return self._encode_plot(path)
        if kind == "report":
            return self.render_report().encode()
        if is_xlsx(path):
            return self._encode_workbook(path)
        table = build_allocation_table(self.context, self.allocation)
        return encode_csv(table, bool(self.options.bom))

    def encode_json(self) -> bytes:
        options = serialize_options(self.options.select(PROBLEM_OPTIONS))
        return render_json(self.context, self.allocation, version=__version__, options=options)

    def render_report(self) -> str:
        options, classes = self.options, None
        columns: dict[tuple[str, str], Any] = {
            ("post" if column.is_post_column else "applicant", column.heading): column.cells
            for column in self.context.columns
        }
        if options.by is not None:
            column = self.inputs.get_column("by", options.by, "applicants")
            columns["applicant", column.heading] = classes = column.get_kinds()
        sections = options.sections and ",".join(options.sections).split(",")
        return self.stage.allocator._render_report(
            self.allocation,
            self.context,
            by=classes,
            sections=sections,
            columns=columns,
            title=options.title,
            labels=options.labels,
            samples=options.samples,
        )

    def _encode_workbook(self, path: str) -> bytes:
        inputs, options, allocation = self.inputs, self.options, self.allocation
        metadata_rows = build_metadata_rows(allocation, options.select(PROBLEM_OPTIONS), path)
        return render_workbook(
            self.context,
            allocation,
            about=[
                ("file", inputs.path),
                ("flags", " ".join(format_flags(inputs.get_problem_options(options)))),
                ("read", format_input_summary(inputs.describe(options))),
            ],
            summary_lines=self.summary_lines,
            version=__version__,
            changes=None if options.keep is None else self.stage.allocator.changes(allocation),
            extra_sheets={SHEET_NAME: metadata_rows},
        )

    def _encode_plot(self, path: str) -> bytes:
        figure: Any = self.stage.allocator.plot(self.allocation, self.options.plot_kind).figure
        buffer = io.BytesIO()
        figure.savefig(buffer, format=Path(path).suffix.lower().removeprefix("."))
        pyplot.close(figure)
        return buffer.getvalue()
