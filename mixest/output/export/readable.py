"""A result table in words and sensible digits, for a page, a report or LaTeX."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from mixest import wording
from mixest.analyses.compare.ranges import ENDS, RANGED
from mixest.arrays import Flags
from mixest.companions.overlapping.simulating import MEASURES, TOTALS
from mixest.data.examples import EXAMPLES
from mixest.estimands import TARGETS
from mixest.estimators.registry import ESTIMATORS
from mixest.sampling.designs.registry import DESIGNS

HEADINGS = {
    "se": "Standard error",
    "ci_low": "Interval from",
    "ci_high": "Interval to",
    "p_value": "p-value",
    "estimated": "Samples with an estimate (%)",
    "per_cluster": "Units per cluster",
    "cv": "CV (%)",
    "df": "Degrees of freedom",
    "n": "Sample size",
    "matching_n": "Sample size to match the best",
    "n_low": "At least",
    "n_high": "At most",
    "invited": "To invite",
    "clusters_low": "Clusters, at least",
    "clusters_high": "Clusters, at most",
    "mean_x": "Mean of x",
    "mean_y": "Mean of y",
    "sd_x": "SD of x",
    "sd_y": "SD of y",
    "y_strength": "Dependence on y",
    "direct": "Design-based total",
    "direct_se": "Its standard error",
    "naive_rmse": "Naive RMSE",
    "bootstrap_rmse": "Bootstrap RMSE",
    "simulated_rmse": "Simulated RMSE",
    "first_phase": "First phase, n′",
    "second_phase": "Second phase, n",
    "k": "k",
    "percent": "Per cent of the total",
    "y": "Answer",
    "variance_share": "Share of the variance (%)",
    "if_self_representing": "Estimate if it stood only for itself",
    "truth": "True value",
    "stand_in_value": "Stand-in's value",
    "stand_ins": "Stand-ins",
    "best_in": "Best in",
    "one_best_in": "One of the leaders is best in",
    "efficiency": "Efficiency (%)",
    "bias_ratio": "Bias ratio (%)",
    "rmse": "RMSE",
    "mse": "MSE",
    "coverage": "Coverage (%)",
    "width": "Interval width",
    "interval_score": "Interval score (%)",
    "mcse": "Monte Carlo error",
    "usable": "Usable samples",
    "intervals": "Samples with an interval",
    "redrawn": "Drawn again",
    "unconverged": "Not converged",
    "least_mse": "The least MSE, in % of this one",
    "rmse_pinned": "Pinned RMSE",
    "rmse_change": "Change (%)",
    "efficiency_pinned": "Pinned efficiency (%)",
    "followed_up": "Followed up (%)",
    "redrawn_share": "Most samples drawn again (%)",
    "of_true_rmse": "Per cent of the true RMSE",
    "membership": "Domain in the frame",
}
_RANGES = {name + end: name for name in RANGED for end in ENDS}
HEADINGS |= {
    name + end: f"{HEADINGS.get(name, name.capitalize())}, {words}"
    for name in RANGED
    for end, words in zip(ENDS, ("least", "greatest"), strict=True)
}
_PERCENTAGES: tuple[str, ...] = (
    "cv",
    "variance_share",
    "efficiency",
    "bias_ratio",
    "coverage",
    "interval_score",
)
_PERCENTAGES += ("least_mse", "rmse_change", "efficiency_pinned", "followed_up")
_PERCENTAGES += ("redrawn_share", "of_true_rmse")
_MEASURED = ("estimate", "se", "ci_low", "ci_high", "truth", "stand_in_value", "error")
# These are in the units of what is estimated.
_SCALED: tuple[str, ...] = (*_MEASURED, "bias", "rmse", "rmse_pinned", "width")
_SCALED += ("conditional_bias", "if_self_representing")
_LABELS: dict[str, Mapping[str, str]] = {
    "estimator": {name: estimator.label for name, estimator in ESTIMATORS.items()},
    "design": {name: design.label for name, design in DESIGNS.items()},
    "population": {name: example.label for name, example in EXAMPLES.items()},
    "target": TARGETS,
    "total": TOTALS,
    "measure": HEADINGS | MEASURES,
}


def is_scaled(name: object) -> bool:
    """Whether a column shows a proportion as per cent."""
    return _RANGES.get(str(name), str(name).removesuffix("_mcse")) in _SCALED


def readable(table: pd.DataFrame, per_cent: Flags | bool = False) -> pd.DataFrame:
    """All cells as text. A Monte Carlo error joins its figure as "± error".

    The rows marked `per_cent` are those of proportions.
    """
    marked, columns = np.broadcast_to(per_cent, len(table)), {}
    if marked.any():
        factors = np.where(marked, 100, 1)
        table = table.assign(
            **{name: table[name] * factors for name in filter(is_scaled, table.columns)}
        )
    for name in shown_columns(table):
        signs = np.where(marked & is_scaled(name) & table[name].notna(), "%", "")
        texts = [text + sign for text, sign in zip(_texts(table, name), signs, strict=True)]
        if f"{name}_mcse" in table:
            errors = table[f"{name}_mcse"]
            texts = [
                text if pd.isna(error) or error == 0 else f"{text} ± {wording.number(error, 2)}"
                for text, error in zip(texts, errors, strict=True)
            ]
        columns[heading(name)] = texts
    return pd.DataFrame(columns, dtype="str")


def shown_columns(table: pd.DataFrame) -> list[str]:
    return [
        str(name)
        for name, cells in table.items()
        if not str(name).endswith("_mcse")
        and not all(pd.isna(cell) or cell == "" for cell in cells.tolist())
    ]


def heading(name: str) -> str:
    """Result columns are in lower case; any other name is already in words."""
    return HEADINGS.get(name, name.replace("_", " ").capitalize()) if name.islower() else name


def is_figures(texts: pd.Series) -> bool:
    """Whether a readable column is set flush right."""
    return set("".join(texts.tolist())) <= set("-–+±0123456789.,e% ")


def _texts(table: pd.DataFrame, name: str) -> list[str]:
    cells = table[name]
    if name in _MEASURED and "se" in table:
        return list(map(wording.measured, cells, table["se"]))
    write: Callable[..., str] = str
    if name in _LABELS:
        write = lambda cell: _LABELS[name].get(cell, cell)  # noqa: E731
    elif name in ("domain", "versus", "area", "level", "unit"):
        return ["" if pd.isna(label) else str(label) for label in cells.astype(object)]
    elif pd.api.types.is_bool_dtype(cells):
        write = {True: "yes", False: "no"}.__getitem__
    elif pd.api.types.is_integer_dtype(cells) or name in ("df", "one_best_in"):
        write = "{:,.0f}".format
    elif pd.api.types.is_float_dtype(cells):
        write = wording.percent if _RANGES.get(name, name) in _PERCENTAGES else wording.number
    return [wording.MISSING if pd.isna(cell) else write(cell) for cell in cells]
