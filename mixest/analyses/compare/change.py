"""The sentence on how two scenarios differ."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.compare.call import compare
from mixest.analyses.compare.designs import (
    Case,
    average_rmse,
    averaging_weights,
    case_rows,
    references_of,
    same_target,
)
from mixest.analyses.compare.request import restricted
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.statement import Conclusion
from mixest.analyses.compare.summary import ERRORS
from mixest.analyses.compare.verdicts import efficiencies
from mixest.arrays import Floats
from mixest.checks import as_list
from mixest.estimands import Target, estimand_of, is_proportion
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
    "statistics",
    "stratify_clusters",
)
_OF_A_DESIGN = (
    *("strata", "cut_strata", "cluster", "per_cluster"),
    *("size", "order", "allocation", "quantiles"),
)
_OF_DESIGNS = (*_OF_A_DESIGN, "design", "take_all", "stratify_clusters")
_MOST_CHANGES = 12


@dataclass(frozen=True, eq=False)
class ComparedCase:
    """A comparison at one design and sample size. `data` tells populations apart."""

    comparison: Comparison
    design: str
    size: int
    data: object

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


def change_sentence(pinned: ComparedCase, now: ComparedCase, target: Target) -> Conclusion:
    """By RMSE where both estimate the same thing, and otherwise by efficiency as well.

    It is empty if nothing has changed.
    """
    if not (changes := _changes(pinned, now, target)):
        return Conclusion("")
    start, details = f"With {listed(changes, _MOST_CHANGES)},", now.comparison.details
    words, earlier = details.targets.words(target), same_target(target, details, pinned.case[0])
    if earlier is None:
        return Conclusion(f"{start} nothing can be compared: the pinned scenario lacks {words}.")
    sides = {
        name: (case_rows(pinned.case, earlier, name), case_rows(now.case, target, name))
        for name in details.chosen(details.outcomes[now.design, now.size])
    }
    shared = [
        name for name, own in sides.items() if all(each["rmse"].notna().any() for each in own)
    ]
    if not shared:
        return Conclusion(f"{start} the two scenarios have no estimator of {words} in common.")
    name = RECOMMENDED.name if RECOMMENDED.name in shared else shared[-1]
    label, (before, after) = declaration_of(name).label, sides[name]
    keys = {"design": now.design}
    if len(before) == len(after) and np.allclose(before["truth"], after["truth"], 1e-9, 0):
        weights = averaging_weights(references_of(details, now.size, after))
        names = dict.fromkeys([name, *[DIRECT.name] * (DIRECT.name in shared)])
        moves = [_move(*sides[each], weights) for each in names]
        sentence = f"{start} the RMSE of {label} for {words} {moves[0][0]}."
        sentence += "".join(f" The direct estimator's {said}." for said, _ in moves[1:])
        rows = [
            keys | {"estimator": each} | own for each, (_, own) in zip(names, moves, strict=True)
        ]
        return Conclusion(sentence, pd.DataFrame(rows), name)
    figures = _figures(pinned, earlier, name, "_pinned") | _figures(now, target, name)
    said = _between_truths(figures, pinned, now, target)
    made_up = any(each.case[0].population.stand_ins for each in (pinned, now))
    differing = "the populations" if made_up else "the true values"
    return Conclusion(
        f"{start} {differing} differ. For {words}, {label} has {said}.",
        pd.DataFrame([keys | {"estimator": name} | figures]),
        name,
    )


def _figures(case: ComparedCase, target: Target, name: str, suffix: str = "") -> dict[str, float]:
    simulation, rows = case.comparison.details, case_rows(case.case, target, name)
    weights = averaging_weights(references_of(simulation, case.size, rows))
    return {
        f"rmse{suffix}": average_rmse(rows["rmse"], weights),
        f"efficiency{suffix}": efficiencies(*case.case, target).get(name, np.nan),
    }


def _between_truths(
    figures: Mapping[str, float], pinned: ComparedCase, now: ComparedCase, target: Target
) -> str:
    per_cent = all(is_proportion(target.name, each.case[0].population) for each in (pinned, now))
    own, other = (
        number(figures[name] * (100 if per_cent else 1)) + " points" * per_cent
        for name in ("rmse", "rmse_pinned")
    )
    said = f"an RMSE of {own}, against {other} before"
    if np.isnan(figures["efficiency"] + figures["efficiency_pinned"]):
        return said
    return (
        f"{said}, and {percent(figures['efficiency'])}% of the direct estimator's mean squared "
        f"error, against {percent(figures['efficiency_pinned'])}% before"
    )


def _move(
    earlier: pd.DataFrame, later: pd.DataFrame, weights: Floats
) -> tuple[str, dict[str, float]]:
    """The runs count as independent, which overstates the doubt where they share samples."""
    now, own_doubt, before, other_doubt = (
        average_rmse(rows[column], weights)
        for rows in (later, earlier)
        for column in ("rmse", "rmse_mcse")
    )
    change = 100 * (now / before - 1) if before else np.nan
    figures = {"rmse_pinned": before, "rmse": now, "rmse_change": change}
    if before == 0 and now > 0:
        return "rises from zero", figures
    if not before or abs(now - before) <= ERRORS * np.hypot(own_doubt, now / before * other_doubt):
        return "stays the same, within Monte Carlo error", figures
    return f"{'rises' if change > 0 else 'falls'} by {number(abs(change), 2)}%", figures


def _changes(pinned: ComparedCase, now: ComparedCase, target: Target) -> list[str]:
    old, new = pinned.settings, now.settings
    # An option that only one of two designs has comes with that design.
    unsaid = [
        name
        for name in _OF_A_DESIGN
        if pinned.design != now.design and not _in_both(name, old, new)
    ]
    unsaid += [*_IMMATERIAL, *["per"] * (not estimand_of(target.name).of_two)]
    names = [name for name in new if name not in unsaid and new[name] != old.get(name, new[name])]
    before, after = (each.case[0].population for each in (pinned, now))
    found = ["another population"] * (pinned.data != now.data)
    if not found and "domain" not in names and before.labels != after.labels:
        found = ["other classes of the domain"]
    # Among several designs, each sentence must say which it is about.
    if (found or names) and "design" not in names and len(now.case[0].designs) > 1:
        names.insert(0, "design")
    return found + [_change(name, old, new) for name in names]


def _in_both(name: str, old: Mapping[str, object], new: Mapping[str, object]) -> bool:
    usual = options_of(compare)[name].default
    return old[name] not in (None, usual) and new[name] not in (None, usual)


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
    words = [
        (option.choices or {}).get(str(each), each) for each in as_list(value) if each is not None
    ]
    return f"{(option.label or name).lower()} {quoted_list(words, 3) or 'none'}"
