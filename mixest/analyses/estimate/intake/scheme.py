"""From a reconciled design to its `Scheme`, and the order in which the sample lists its units."""

import numpy as np

from mixest.analyses.estimate.intake.agreement import design_codes
from mixest.analyses.estimate.intake.description import assumption_notes, sentence
from mixest.analyses.estimate.intake.reconciliation import ReconciledDesign
from mixest.analyses.estimate.intake.repeats import primary_draws
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Integers, divide
from mixest.data.crossing import crossed
from mixest.sampling.scheme import Clusters, Scheme, weighting_classes


def real_scheme(reconciled: ReconciledDesign) -> tuple[Scheme, Integers, list[str]]:
    statements, stages, scaled = reconciled.statements, reconciled.stages, reconciled.scaled
    design, frame, layout, units = (
        statements.design,
        statements.frame,
        stages.layout,
        statements.units,
    )
    primaries = primary_draws(statements.source, design, layout, statements.drawn)
    strata = layout.strata[units]
    keys: list[np.ndarray] = [primaries] * layout.clustered
    if frame:
        # Certain units add no variance, and are listed with the first stratum as in a what-if.
        apart = weighting_classes(layout.strata, reconciled.certain)[units] == 0
        apart &= np.bincount(primaries, ~apart)[primaries] == 0
        strata = np.where(apart, strata.min(), strata)
        # By value within a stratum or cluster, so that the rows' order affects no jackknife.
        keys = [frame.y[units], *frame.x[:, units], *keys]
    places = np.lexsort((*keys, strata))
    order, primaries = units[places], primaries[places]
    begins = np.diff(primaries, prepend=-1) != 0
    # Without stated chances, only the size that the sample had tells how large they were.
    fixed = not design.poisson or statements.weights is None
    clusters = Clusters(layout.primaries, stages.first, int(begins.sum()), primaries)
    scheme = Scheme(
        divide(1.0, scaled.weights, fill=np.inf),
        len(order),
        stratum_starts=np.flatnonzero(np.diff(strata[places][begins] * fixed, prepend=-1)),
        fixed_size=fixed,
        size_variance=statements.selection.size_variance if statements.selection else 0.0,
        excess_factor=scaled.excess_factor,
        fractions=stages.fractions,
        clusters=clusters if layout.clustered else None,
        centre_lonely=design.lonely == "centre",
        description=sentence(reconciled, order, primaries),
        strata=layout.strata,
        stratified_by_domain=frame is not None and frame.is_divided_by(design.strata),
        domain_parts=_domain_parts(statements),
        normalised=scaled.normalised,
        with_replacement=design.with_replacement,
        inferred=np.isnan(statements.weights.values) if statements.weights else None,
        relative=scaled.relative,
        replicates=reconciled.replicates and reconciled.replicates.of_draws(places),
    )
    return scheme, order, assumption_notes(reconciled, scheme, order)


def _domain_parts(statements: Statements) -> Integers | None:
    frame = statements.frame
    if frame is None or not (names := frame.settled_by(statements.design.strata)):
        return None
    codes, _ = crossed([design_codes(statements.source, name)[:2] for name in names])
    return codes if 0 <= codes.min() < codes.max() else None
