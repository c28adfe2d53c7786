"""Units that a sample lists more than once: drawn again, or listed again by mistake."""

from collections.abc import Iterable

import numpy as np
from scipy.special import pdtrc

from mixest.analyses.estimate.source import SurveyTables
from mixest.arrays import Flags, Floats
from mixest.errors import OpenQuestion
from mixest.wording import counted, quoted

_UNLIKELY = 0.001


def repeated_units(source: SurveyTables, id: str | None, names: Iterable[object]) -> Flags:
    """The units (N) with several rows, which must agree in all the columns that are used."""
    if source.positions is None:
        return np.zeros(len(source.frame), dtype=bool)
    repeated = np.bincount(source.positions, minlength=len(source.frame)) > 1
    rows = repeated[source.positions]
    for name in (name for name in names if rows.any() and name in source.table):
        cells = source.table.loc[rows, [name]].iloc[:, 0].astype("str")
        kinds = cells.groupby(source.positions[rows]).nunique(dropna=False)
        differing = np.isin(np.arange(len(repeated)), kinds.index[kinds > 1])
        remedy = (
            f"They differ in {quoted(name)}, so they are not one unit drawn twice. Give each unit "
            "an id of its own."
        )
        problem = "of the sample has repeated ids"
        source.refuse(id, differing, problem, " ".join([remedy, *source.notes]))
    return repeated


def replacement_note(
    source: SurveyTables, id: str | None, repeated: Flags, weights: Floats | None
) -> str:
    """Repeats show a draw with replacement, unless there are more than such a draw would give."""
    draws = source.draws(np.ones_like(repeated))
    size, again = len(repeated), len(draws) - len(np.unique(draws))
    inverses = np.ones(len(draws)) if weights is None else weights[draws]
    probabilities = np.nansum(inverses) / (size * inverses)
    # A unit expected π times makes about π² / 2 pairs, which the sample estimates by Σ π / 2.
    # Twice that is allowed, since nonrespondents may be missing from the file.
    if pdtrc(again - 1, np.nansum(probabilities)) < _UNLIKELY:
        raise OpenQuestion(
            f"Column {quoted(id)} of the sample has repeated ids in {source.name_rows(repeated)}, "
            "more than a draw with replacement would give. Remove rows that were copied by "
            'mistake. If the units were drawn again, say so with design="with_replacement".',
            "The units were drawn with replacement",
            "design",
            "with_replacement",
        )
    return (
        f"The sample lists {counted(int(repeated.sum()), 'unit')} more than once "
        f"({source.name_rows(repeated)}). So it counts as drawn with replacement, and each row "
        "counts. If those rows are copies, remove them."
    )
