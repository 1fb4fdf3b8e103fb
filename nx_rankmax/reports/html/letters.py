"""The section "letters": the letter of ``explain`` for everyone who missed a better choice."""

from collections import Counter
from math import inf
from typing import Any

from ...results.report import ReportData
from .columns import ReportColumns


def build_letters(data: ReportData, columns: ReportColumns) -> list[tuple[Any, list[str]]]:
    """Return each applicant with the lines of their letter, by class and name."""
    allocation = data.allocation
    loads = Counter(applicant for applicant, _ in allocation.pairs)
    worst_ranks: dict[Any, Any] = {}
    for row in allocation.rows:
        has_free_quota = loads[row.applicant] < data.quotas[row.applicant][1]
        rank = inf if row.rank is None or has_free_quota else row.rank
        worst_ranks[row.applicant] = max(rank, worst_ranks.get(row.applicant, rank))
    recipients = {
        applicant
        for applicant, post, rank in data.instance.edges
        if rank < worst_ranks[applicant] and (applicant, post) not in allocation.pairs
    }
    return [
        (applicant, data.format_letter(applicant))
        for applicant in columns.sort_applicants(recipients)
    ]
