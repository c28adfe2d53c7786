"""The way from a result's `.plot()` to the charts, which know the results and not the reverse."""

from collections.abc import Callable
from typing import Any

# The package's `__init__` puts the function here that takes a result, a chart's name and choices.
PLOTTERS: list[Callable[[Any, str | None, dict[str, Any]], Any]] = []
