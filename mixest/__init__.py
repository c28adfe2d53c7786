"""Mixture estimators of domain and population means.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mixest.errors import MixestError
from mixest.plotting import PLOTTERS, PUBLISHERS
from mixest.version import __version__

__all__ = [
    "Comparison",
    "Estimation",
    "MixestError",
    "Plan",
    "Selection",
    "__version__",
    "compare",
    "draw",
    "estimate",
    "estimate_two_phase",
    "generate_population",
    "load_example",
    "plan",
    "plan_two_phase",
    "predict_overlapping",
    "read_table",
    "synthesize",
]


def _figure_of(result: Any, chart: str | None, choices: dict[str, Any]) -> Any:
    from mixest.output.notebook import figure_of  # Only a chart needs the charts.

    return figure_of(result, chart, choices)


def _table_of(result: Any, estimator: str | None, options: Any) -> Any:
    from mixest.output.publication import published_table

    return published_table(result, estimator, options, {})


PLOTTERS.append(_figure_of)
PUBLISHERS.append(_table_of)

if TYPE_CHECKING:
    from mixest.public import *
else:
    # The engine loads when it is first used, so that `mixest app` can open its server before that.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'mixest' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module("mixest.public"), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
