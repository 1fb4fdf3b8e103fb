"""The document that ``solve --json`` prints."""

from collections.abc import Mapping
from typing import Any

from ..results.allocation import Allocation
from ..utils.escaping import format_json
from .context import RunContext
from .signature import trim_signature
from .tables import build_allocation_table


def render_json(
    context: RunContext,
    allocation: Allocation,
    *,
    version: str,
    options: Mapping[str, Any] | None = None,
) -> bytes:
    """Return the allocation as UTF-8 JSON. `seed` and `lottery` are null if nothing was drawn."""
    header, *rows = build_allocation_table(context, allocation)
    signature = trim_signature(allocation)
    document: dict[str, Any] = {
        "version": version,
        "criterion": context.criterion,
        "status": str(allocation.status),
        "seed": allocation.seed,
        "lottery": allocation.lottery,
        "signature": [{"rank": rank, "count": count} for rank, count in signature.items()],
        "unplaced": allocation.unplaced,
        "allocation": [dict(zip(header, row, strict=True)) for row in rows],
    }
    if context.may_close:
        document["closed"] = allocation.closed
    if allocation.least_chance is not None:
        document["least_chance"] = allocation.least_chance
    if allocation.caveats:
        document["caveats"] = allocation.caveats
    if options is not None:
        document["options"] = dict(options)
    return f"{format_json(document, indent=1)}\n".encode()
