"""What each domain can expect of a design, by a short simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.call import run_comparison
from mixest.analyses.compare.request import Request
from mixest.analyses.draw.source import DrawSource
from mixest.analyses.selection.sheet import Outlook
from mixest.arrays import Floats
from mixest.errors import MixestError
from mixest.estimators.registry import declaration_of
from mixest.sampling.designs.inputs import DesignInputs
from mixest.wording import Routine

_SAMPLES = 1_000


def outlook_of(
    source: DrawSource,
    inputs: DesignInputs,
    probabilities: Floats,
    rate: float,
    request: Request,
) -> Outlook:
    """The `request` has the size that is drawn, of which the part `rate` is expected to answer."""
    population, sizes = source.population, (max(round(rate * request.n[0]), 2),)
    versions = population.versions
    counts = [each.domain_sizes for each in versions]
    expected = [np.bincount(each.codes, probabilities) for each in versions]
    shown = slice(None) if population.divided else slice(-1, None)

    def with_total(parts: list) -> Floats:
        means = np.mean(parts, axis=0)
        return np.append(means, means.sum())[shown]

    table = pd.DataFrame({"Domain": [*map(str, population.labels), "(all)"][shown]})
    table["Units"] = np.rint(with_total(counts)).astype(int)
    table["Expected sample"] = with_total(expected).round(1)
    if rate < 1:
        table["Expected answers"] = (rate * with_total(expected)).round(1)
    request = replace(request, n=sizes, replications=_SAMPLES, redraw=False, intervals=False)
    try:
        found = run_comparison(replace(inputs, population=population), request).details
    except MixestError as refusal:
        return Outlook(table, population, (f"The design sheet has no CVs. {refusal}",))
    means = found.table[found.table["target"].isin(["domain_mean", "mean"])]
    for name, rows in means.groupby("estimator", sort=False):
        label = declaration_of(str(name)).label
        for heading, column in ((f"CV (%), {label}", "cv"), (f"RMSE, {label}", "rmse")):
            figures = rows[column].to_numpy()[shown]
            if len(figures) == len(table):
                table[heading] = [float(f"{each:.3g}") for each in figures]
    note = f"The domains' errors are those of their means in {_SAMPLES:,} simulated samples"
    note += f" of the {sizes[0]:,} who are expected to answer." if rate < 1 else "."
    return Outlook(table, population, (Routine(note), *population.notes, *found.notes))
