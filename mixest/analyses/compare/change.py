"""The sentence on how two scenarios differ."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.compare.call import compare
from mixest.analyses.compare.designs import Case, average_rmse, averaging_weights, references_of
from mixest.analyses.compare.request import restricted
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.summary import ERRORS
from mixest.arrays import Floats
from mixest.checks import as_list
from mixest.estimands import Target
from mixest.estimators.registry import DIRECT, RECOMMENDED, declaration_of
from mixest.options import options_of
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.wording import listed, number, percent, quoted, quoted_list

# These change how well the errors are known, and not the errors.
_IMMATERIAL: tuple[str, ...] = (
    "estimators",
    "replications",
    "jackknife",
    "confidence",
    "categorical",
)
_IMMATERIAL += ("statistics", "stratify_clusters")
_OF_A_DESIGN = ("strata", "cut_strata", "cluster", "per_cluster", "size", "allocation", "quantiles")
_OF_DESIGNS = (*_OF_A_DESIGN, "design", "take_all", "stratify_clusters")


@dataclass(frozen=True, eq=False)
class ComparedCase:
    """A comparison at one design and sample size. `data` tells populations apart."""

    comparison: Comparison
    design: str
    size: int
    data: object

    @property
    def rows(self) -> pd.DataFrame:
        table = self.comparison.details.table
        return table[(table["design"] == self.design) & (table["n"] == self.size)]

    @property
    def settings(self) -> dict[str, object]:
        """With only the options that this design reads."""
        stated = self.comparison.settings
        design = SimulatedDesign(**{name: stated[name] for name in _OF_DESIGNS})  # type: ignore[arg-type]
        own = restricted(design, [self.design]).settings(compare)
        return stated | own | {"design": self.design, "n": self.size}

    @property
    def case(self) -> Case:
        return self.comparison.details, self.design, self.size


def change_sentence(pinned: ComparedCase, now: ComparedCase, target: Target) -> str:
    """By RMSE where both estimate the same thing, and otherwise by efficiency.

    It is empty if nothing has changed.
    """
    changes = _changes(pinned, now)
    if not changes:
        return ""
    start, details = f"With {listed(changes, 3)},", now.comparison.details
    after, words = details.rows_of(target, now.rows), details.targets.words(target)
    before = pinned.rows[pinned.rows["target"].isin(after["target"])]
    shared = [
        name
        for name in after.dropna(subset="rmse")["estimator"].unique()
        if name in set(before.dropna(subset="rmse")["estimator"])
    ]
    if not shared:
        return f"{start} the two scenarios have no estimator of {words} in common."
    name = RECOMMENDED.name if RECOMMENDED.name in shared else shared[-1]
    label, keys = declaration_of(name).label, ["estimator", "domain"]
    both = after.merge(before, on=keys, suffixes=("", "_pinned"))
    same = len(both[both["estimator"] == name]) == len(details.targets.positions(target))
    if not (same and np.allclose(both["truth"], both["truth_pinned"], rtol=1e-9, atol=0)):
        own, other = (
            percent(rows["efficiency"][rows["estimator"] == name].mean())
            for rows in (after, before)
        )
        return (
            f"{start} the true values differ, so compare efficiencies: for {words}, {label} "
            f"has {own}% of the direct estimator's mean squared error, against {other}% before."
        )
    weights = averaging_weights(references_of(details, now.size, after[after["estimator"] == name]))
    sentence = f"{start} the RMSE of {label} for {words} {_move(both, name, weights)}."
    if name != DIRECT.name and DIRECT.name in shared:
        sentence += f" The direct estimator's {_move(both, DIRECT.name, weights)}."
    return sentence


def _move(both: pd.DataFrame, name: str, weights: Floats) -> str:
    """The runs count as independent, which overstates the doubt where they share samples."""
    rows = both[both["estimator"] == name]
    now, before, own_doubt, other_doubt = (
        average_rmse(rows[column], weights)
        for column in ("rmse", "rmse_pinned", "rmse_mcse", "rmse_mcse_pinned")
    )
    if before == 0 and now > 0:
        return "rises from zero"
    if not before or abs(now - before) <= ERRORS * np.hypot(own_doubt, now / before * other_doubt):
        return "stays the same, within Monte Carlo error"
    return f"{'rises' if now > before else 'falls'} by {number(100 * abs(now / before - 1), 2)}%"


def _changes(pinned: ComparedCase, now: ComparedCase) -> list[str]:
    if pinned.data != now.data:
        under = [_change("design", {}, now.settings)] * (len(now.comparison.details.designs) > 1)
        return ["another population", *under]
    old, new = pinned.settings, now.settings
    unsaid = (*_IMMATERIAL, *_OF_A_DESIGN * (pinned.design != now.design))
    names = [name for name in new if name not in unsaid and new[name] != old[name]]
    # Among several designs, each sentence must say which it is about.
    named = names and "design" not in names and len(now.comparison.details.designs) > 1
    return [_change(name, old, new) for name in [*["design"] * bool(named), *names]]


def _change(name: str, old: Mapping[str, object], new: Mapping[str, object]) -> str:
    value, option = new[name], options_of(compare)[name]
    if name == "x":
        now, then = as_list(value), as_list(old[name])
        added = [each for each in now if each not in then]
        return (
            f"{quoted_list(added, 3)} added"
            if set(then) < set(now)
            else f"x = {quoted_list(now, 3)}"
        )
    if name == "n":
        return f"n = {value:,} instead of {old[name]:,}"
    if name == "design":
        return f"the design {quoted(DESIGNS[str(value)].label)}"
    if name == "domain_known":
        return f"the domain {'known' if value else 'unknown'}"
    if name == "redraw":
        return "thin samples drawn again" if value else "every sample kept"
    words = (option.choices or {}).get(str(value), value)
    return f"{(option.label or name).lower()} {'none' if value is None else quoted(words)}"
