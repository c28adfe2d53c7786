"""Let chosen units stand only for themselves, as if each had been a take-all stratum."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.reconciliation import ReconciledDesign
from mixest.analyses.estimate.intake.roles import Roles
from mixest.analyses.estimate.intake.stages import StageProbabilities
from mixest.analyses.estimate.unit_names import named_rows, unit_in_words, unit_labels
from mixest.arrays import Flags, Floats, divide
from mixest.checks import all_named
from mixest.errors import MixestError
from mixest.wording import OfOneUnit, listed, number, quoted


def with_self_representing(
    reconciled: ReconciledDesign, roles: Roles, answered: Flags
) -> tuple[ReconciledDesign, list[str]]:
    """The others of its stratum take over the rest of a unit's weight, in each replicate too."""
    if not all_named(roles.self_representing):
        return reconciled, []
    source, weights = reconciled.statements.source, reconciled.scaled.weights
    rows = named_rows(source.frame, roles.id)
    named = _named_units(rows, roles)
    chosen = named & ~reconciled.certain
    _require_possible(reconciled, rows, named, chosen)
    # For a variable that it left blank, others stand for the unit as for any nonrespondent.
    chosen &= answered

    def words(units: Flags) -> str:
        return listed([unit_in_words(rows, unit) for unit in np.flatnonzero(units).tolist()], 20)

    same = named & ~chosen
    unchanged = f"Nothing changes for {words(same)}, with a weight of 1 already or no answer."
    notes: list[str] = [OfOneUnit(unchanged)] * bool(same.any())
    if not chosen.any():
        return reconciled, notes
    before = listed([number(weight) for weight in weights[chosen]], 20)
    note = OfOneUnit(
        f"As you chose, {words(chosen)} {'stands' if chosen.sum() == 1 else 'each stand'} only for "
        f"itself, with a design weight of 1 in place of {before}. The others"
        f"{' of the same stratum' * bool(reconciled.stages.layout.labels)} take over the rest. If "
        "the population has more such units, the estimates are biased, and the errors do not "
        "show it."
    )
    return _set_apart(reconciled, chosen), [note, *notes]


def _named_units(rows: pd.DataFrame, roles: Roles) -> Flags:
    """Ids are compared as text, since a command line or a link gives them so."""
    labels = unit_labels(rows)
    texts = labels.astype("str").str.strip()
    texts = texts.str.removesuffix(".0") if pd.api.types.is_float_dtype(labels) else texts
    named = np.zeros(len(rows), dtype=bool)
    for each in all_named(roles.self_representing):
        text = str(each).strip()
        found = np.asarray((texts == text) | (texts == text.removesuffix(".0")))
        if found.sum() != 1:
            kind = (
                f"id {quoted(each)} in {quoted(roles.id)}" if roles.id else f"index {quoted(each)}"
            )
            raise MixestError(
                f"{'Several rows have' if found.any() else 'No row has'} the {kind}, so no one "
                "unit can stand only for itself. Name units as the table of influence does"
                + ("." if roles.id else ", or name the column of ids (id=).")
            )
        named |= found
    return named


def _require_possible(
    reconciled: ReconciledDesign, rows: pd.DataFrame, named: Flags, chosen: Flags
) -> None:
    layout, units, weights = (
        reconciled.stages.layout,
        reconciled.statements.units,
        reconciled.scaled.weights,
    )
    if reconciled.scaled.relative:
        raise MixestError(
            "These weights are relative, so a weight of 1 does not mean one unit. To let a unit "
            "stand only for itself, give the population's size (population_size=)."
        )
    draws = np.bincount(units, minlength=len(named))
    others = layout.of_own_stratum(layout.stratum_sums(units, ~reconciled.certain & ~named), 0)
    reasons = {
        "is not in the sample, or has no weight": named & (draws == 0),
        "was drawn more than once": chosen & (draws > 1),
        "has a weight below 1": chosen & (weights < 1),
        "leaves no other unit of its stratum to take over its weight": chosen & (others == 0),
    }
    for reason, units_at_fault in reasons.items():
        if units_at_fault.any():
            name = unit_in_words(rows, int(units_at_fault.argmax()))
            raise MixestError(
                f"A unit cannot stand only for itself: {name} {reason}. Take it off that list."
            )


def _set_apart(reconciled: ReconciledDesign, chosen: Flags) -> ReconciledDesign:
    stages, units, full = reconciled.stages, reconciled.statements.units, reconciled.scaled.weights
    layout, others = stages.layout, ~reconciled.certain & ~chosen

    def factors(weights: Floats) -> Floats:
        """For each unit (M), from the `weights` (n) of the draws."""
        given, kept = (
            np.bincount(layout.strata[units], each, layout.strata.max() + 1)
            for each in ((weights - 1) * chosen[units], weights * others[units])
        )
        return np.where(others, 1 + layout.of_own_stratum(divide(given, kept, 0.0), 0.0), 1.0)

    def moved(weights: Floats) -> Floats:
        return np.where(chosen[units], 1.0, weights * factors(weights)[units])

    raised = factors(full[units])
    # The clusters were drawn as they were, so only a sample of units has other fractions now.
    first, probabilities = (
        np.where(chosen, 1.0, each / (1 if layout.clustered else raised))
        for each in (stages.first, stages.probabilities)
    )
    strata = np.where(chosen, layout.strata.max() + 1, layout.strata)
    replicates = reconciled.replicates and reconciled.replicates.adjusted(full[units], moved)
    return replace(
        reconciled,
        scaled=replace(reconciled.scaled, weights=np.where(chosen, 1.0, full * raised)),
        stages=StageProbabilities(
            replace(layout.apart(chosen), strata=strata), first, probabilities, stages.selection
        ),
        replicates=replicates,
    )
