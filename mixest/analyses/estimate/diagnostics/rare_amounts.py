"""Amounts that are nearly always 0, as the misstatements that an audit finds are."""

from collections.abc import Iterator

import numpy as np

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.arrays import Floats
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.estimators.batch import Batch
from mixest.inference.stringer import stringer_bound
from mixest.wording import listed, number, quoted

_FEW_AMOUNTS = 30
# Weights in a file are rounded.
_TOLERANCE = 0.01


def diagnose_rare_amounts(batch: Batch) -> Iterator[Diagnostic]:
    sample, records = batch.sample, batch.survey.records
    amounts = sample.has_y & (sample.y != 0)
    if batch.targets.proportion and (amounts.any() or not records.could_be_amount):
        return
    random = sample.has_y & sample.variance.random
    counts, sizes = (
        np.append(each.sum(), sample.domain_sums(each & sample.complete_cases))
        for each in (amounts & random, random)
    )
    rare = (counts < _FEW_AMOUNTS) & (2 * counts < sizes)
    if not batch.targets.proportion and rare[: None if records.divided else 1].any():
        names = ["the sample", *map(quoted, records.labels)]
        # Where the whole sample has few, so have its domains.
        places = [0] if rare[0] else np.flatnonzero(rare)
        found = [f"{counts[each]:,.0f} of {sizes[each]:,.0f} in {names[each]}" for each in places]
        yield Diagnostic(
            "Rare amounts",
            f"Few units have an amount other than 0: {listed(found)}. The sample then shows little "
            "of how large an amount can be, so intervals are too short, above all at their far "
            "end.",
            warning=True,
        )
    if 2 * counts[0] < sizes[0]:
        try:
            bound, size = upper_bound(batch)
        except MixestError:
            return
        yield Diagnostic(
            "Stringer's bound",
            f"The sample was drawn in proportion to {quoted(size)}. If {quoted(records.y_name)} is "
            f"an amount between 0 and that size in every unit, its total is at most "
            f"{number(bound)}, with {100 * batch.survey.method.confidence:g}% confidence. This is "
            "Stringer's bound, which auditors use. It holds however few amounts the sample has.",
            warning=bool(rare[0]),
        )


def upper_bound(batch: Batch) -> tuple[float, str]:
    """Stringer's bound for the total, and the measure of size. Certain units count as they are."""
    sample, records, scheme = batch.sample, batch.survey.records, batch.survey.scheme
    if scheme.cluster_codes is not None or scheme.replicates:
        raise MixestError("Stringer's bound needs a sample of single units, with no replicates.")
    units, random = sample.units[0], (sample.responded & sample.variance.random)[0]
    y, certain = records.y[units], sample.responded[0] & ~random
    if np.isnan(y[sample.responded[0]]).any() or not random.any():
        raise MixestError("Stringer's bound needs y for every sampled unit, some drawn at random.")
    for name, (values, total) in _measures_of_size(batch).items():
        sizes = values[units]
        steps = (sizes * sample.weights[0])[random]
        if not (steps.min() > 0 and np.ptp(steps) <= _TOLERANCE * steps.mean()):
            continue
        taints = y[random] / sizes[random]
        if taints.min() < 0 or taints.max() > 1 + 1e-9:
            raise MixestError(
                f"Stringer's bound needs every {quoted(records.y_name)} to lie between 0 and "
                f"{quoted(name)}. Make it the amount by which an item is overstated."
            )
        if np.isnan(total) and scheme.relative:
            raise MixestError(f"Stringer's bound needs the total of {quoted(name)}. Give it.")
        book = steps.sum() if np.isnan(total) else total - sizes[certain].sum()
        bound = stringer_bound(taints, book, batch.survey.method.confidence)
        return bound + float(y[certain].sum()), name
    raise MixestError(
        "Stringer's bound needs a sample that was drawn in proportion to size. Give its "
        "probabilities, and name the size among the auxiliaries or as the denominator (per=)."
    )


def _measures_of_size(batch: Batch) -> dict[str, tuple[Floats, float]]:
    """The numeric auxiliaries and any denominator, with their totals; NaN if that is unknown."""
    records, totals = batch.survey.records, batch.survey.auxiliary.totals
    numbers, listed_in_full = records.x[: records.numeric_count], isinstance(records, Population)
    sums = numbers.sum(axis=1) if totals is None else totals
    found = {
        name: (x, float(total))
        for name, x, total in zip(records.x_names, numbers, sums, strict=False)
    }
    if records.per is not None:
        total = float(records.per.sum()) if listed_in_full else np.nan
        found.setdefault(str(records.variables.per), (records.per, total))
    return found
