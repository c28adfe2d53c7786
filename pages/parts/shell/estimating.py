"""A real survey's estimates, with progress and within the dashboard's bound on work."""

import time
from collections.abc import Mapping
from typing import Any

import pandas as pd

import mixest
from mixest.errors import MixestError
from mixest.progress import Progress, following_steps
from pages.parts.shell import budget


def bounded_estimate(
    data: pd.DataFrame,
    sample: pd.DataFrame | None,
    options: Mapping[str, Any],
    progress: Progress | None,
    **changes: Any,
) -> mixest.Estimation:
    """Each report of `progress` is a place where Cancel, or a closed tab, ends the work."""
    options, deadline = {**options, **changes}, time.monotonic() + budget.MOST_SECONDS
    budget.require_affordable_estimate(len(data), len(options.get("x", ())))

    def report(done: int, total: int) -> None:
        if time.monotonic() > deadline:
            raise MixestError(budget.TOO_MUCH)
        if progress:
            progress(done, total)

    with following_steps(report):
        result = mixest.estimate(data, sample=sample, **options)
        # The diagnostics are worked out when first asked for, which must not be outside the bound.
        for part in result.details.values():
            _ = part.diagnostics
    return result
