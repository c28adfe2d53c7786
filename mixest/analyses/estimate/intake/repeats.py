"""Units that a sample lists more than once: drawn again, or listed again by mistake."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from mixest.analyses.estimate.intake.roles import Roles
from mixest.analyses.estimate.intake.sampling_units import SamplingUnits
from mixest.analyses.estimate.intake.stated_weights import StatedWeights
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.arrays import Flags, Integers
from mixest.data import columns
from mixest.errors import OpenQuestion
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import counted, quoted

_UNLIKELY = 0.001


def repeated_units(source: SurveyTables, roles: Roles) -> Flags:
    """The units (M) with several rows, which must agree in the columns that are used.

    Only their cluster may differ, since a file may give each draw of a cluster its own label.
    """
    if source.positions is None:
        return np.zeros(len(source.frame), dtype=bool)
    repeated = np.bincount(source.positions, minlength=len(source.frame)) > 1
    rows, names = repeated[source.positions], [*roles.of_the_sample]
    if roles.design.cluster:
        names.remove(roles.design.cluster)
    for name in (name for name in names if rows.any() and name in source.table):
        cells = source.table.loc[rows, [name]].iloc[:, 0].astype("str")
        kinds = cells.groupby(source.positions[rows]).nunique(dropna=False)
        differing = np.isin(np.arange(len(repeated)), kinds.index[kinds > 1])
        remedy = (
            f"They differ in {quoted(name)}, so they are not one unit drawn twice. Give each unit "
            "an id of its own."
        )
        problem = "of the sample has repeated ids"
        source.refuse(roles.id, differing, problem, " ".join([remedy, *source.notes]))
    return repeated


def primary_draws(
    source: SurveyTables, design: StatedDesign, layout: SamplingUnits, chosen: Flags
) -> Integers:
    """For each draw of the `chosen` units, a code for the draw of its primary unit.

    A cluster was drawn again if the rows of a unit have different labels, or if the sample lists
    each of the cluster's units equally often.
    """
    units, rows = source.draws(chosen), source.rows(chosen)
    again = np.diff(units, prepend=-1) == 0
    if not layout.clustered:
        return np.arange(len(units))
    if not again.any():
        return layout.primaries[units]
    draws = pd.DataFrame({"unit": units, "cluster": layout.primaries[units], "label": 0})
    if design.cluster in source.table:
        own = columns.labels(source.table, design.cluster)[0][rows]
        if (np.diff(own, prepend=-1)[again] != 0).any():
            draws = draws.assign(cluster=layout.strata[units], label=own)
    of_unit = draws.groupby(["cluster", "label", "unit"])["unit"]
    times = of_unit.transform("size").groupby([draws["cluster"], draws["label"]])
    draws["turn"] = of_unit.cumcount() * (times.transform("nunique") == 1)
    return draws.groupby(["cluster", "label", "turn"]).ngroup().to_numpy()


def with_replacement_shown(
    source: SurveyTables,
    roles: Roles,
    layout: SamplingUnits,
    repeated: Flags,
    weights: StatedWeights | None,
) -> tuple[StatedDesign, list[str]]:
    """Repeats show a draw with replacement, unless there are more than such a draw would give."""
    design, everyone = roles.design, np.ones_like(repeated)
    if not repeated.any() or design.with_replacement:
        return design, []
    draws = source.draws(everyone)
    inverses = np.ones(len(draws)) if weights is None else weights.values[draws]
    probabilities = np.nansum(inverses) / (len(repeated) * inverses)
    # A cluster that was drawn again is one event, however many units it has.
    _, firsts = np.unique(primary_draws(source, design, layout, everyone), return_index=True)
    again = len(draws) - len(np.unique(draws))
    clusters_again = len(firsts) - len(np.unique(layout.primaries[draws]))
    if layout.clustered and clusters_again > 0:
        again, probabilities = clusters_again, probabilities[firsts]
    # A unit expected π times makes about π² / 2 pairs, which the sample estimates by Σ π / 2.
    # Twice that is allowed, since nonrespondents may be missing from the file.
    if pdtrc(again - 1, np.nansum(probabilities)) < _UNLIKELY:
        raise OpenQuestion(
            f"Column {quoted(roles.id)} of the sample has repeated ids in "
            f"{source.name_rows(repeated)}, more than a draw with replacement would give. Remove "
            "rows that were copied by mistake. If the units were drawn again, say so "
            '(design="with_replacement").',
            "The units were drawn with replacement",
            "design",
            "with_replacement",
        )
    return replace(design, design=("with_replacement",), fpc=None), [
        f"The sample lists {counted(int(repeated.sum()), 'unit')} more than once "
        f"({source.name_rows(repeated)}). So it counts as drawn with replacement"
        f"{', with no fpc' * bool(design.fpc)}, and each row counts. If those rows are copies, "
        "remove them."
    ]
