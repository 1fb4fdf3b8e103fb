"""The messages of the approximation records and of `ComponentTooHardError`."""

import re
from dataclasses import replace

import pytest

from nx_rankmax.counting.diagnostics import (
    ComponentSize,
    ComponentTooHardError,
    ConvergenceDiagnostics,
    IntervalDiagnostics,
)

SAMPLES = ConvergenceDiagnostics("samples", 3, 4, 9, is_fallback=True, disagreement=0.1)
MARGINALS = replace(SAMPLES, quantity="marginals", is_fallback=False, standard_error=0.02)


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (SAMPLES, "^a component of 3 applicants, 4 posts and 9 .* approximately uniform$"),
        (replace(SAMPLES, disagreement=0.75), "before the chains converged: they differ by 0.75"),
        (MARGINALS, r"^for a component .* errors up to 0.020\. .* before they reached 0.005$"),
        (IntervalDiagnostics(0.1, 0.25), "epsilon=0.1; its relative error is 0.25"),
        (
            ComponentTooHardError(ComponentSize(3, 4, 9), "effort", {"effort": 2.0}),
            "9 possible pairs .* at effort=2; .* estimate_rank_maximal_count$",
        ),
    ],
)
def test_message_states_the_fields(record, expected):
    assert re.search(expected, str(record))
