"""The way from a result's `.plot()` and `.table()` to the output, which knows the results."""

from collections.abc import Callable
from typing import Any

# The package's `__init__` fills both. This takes a result, a chart's name and choices.
PLOTTERS: list[Callable[[Any, str | None, dict[str, Any]], Any]] = []
# This takes an estimation, an estimator's name and the table's options.
PUBLISHERS: list[Callable[[Any, str | None, Any], Any]] = []
