"""The points that each sample's predictions are summed over, where there is one auxiliary.

As in the E-step, a block's Gauss nodes stand for its units only where all that this sample's model
says is smooth across it.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.compiled import kernel
from mixest.estimators.assisted.covariates import Covariates, FrameCovariates
from mixest.estimators.assisted.membership import Membership
from mixest.estimators.assisted.regression import Regression
from mixest.models.mixture.blocks import NODES, Blocks, blocks_of
from mixest.models.mixture.components import linear_densities
from mixest.models.mixture.kernels import PADDING


@dataclass(frozen=True, eq=False)
class PredictionBlocks:
    """The `tree` lies along u. The `points` are its values, its nodes and a point without weight.

    `reaches` (blocks, 3) has each block's least and greatest x, and its width in t.
    """

    tree: Blocks
    points: Covariates
    weights: Floats
    reaches: Floats

    @classmethod
    def of(cls, frame: FrameCovariates, units: Covariates, weights: Floats) -> "PredictionBlocks":
        used = np.flatnonzero(weights > 0)
        _, firsts, places = np.unique(units.x[0, used], return_index=True, return_inverse=True)
        values = units.part(used[firsts])
        tree = blocks_of(values.u[0], np.bincount(places, weights[used]).astype(float))
        nodes = frame.at(frame.scale.values(np.append(tree.nodes[:, 0], tree.values[0])[None]))
        points = Covariates(
            np.hstack([values.x, nodes.x]),
            np.hstack([values.u, nodes.u]),
            np.hstack([values.t, nodes.t]),
        )
        ends = np.column_stack([tree.spans[:, 0], tree.spans[:, 1] - 1])
        reaches = np.hstack([values.x[0, ends], np.diff(values.t[0, ends])])
        return cls(tree, points, np.hstack([tree.weights, tree.nodes[:, 1].ravel(), 0.0]), reaches)

    def picks(self, membership: Membership, regression: Regression) -> tuple[Integers, Integers]:
        """Positions among the `points`, and where each sample's start and end in those, (B, 2)."""
        # A candidate's least likely domain matters where the likeliest is damped far more.
        damping = membership.damping(self.points.part(np.array([0, len(self.tree.values) - 1])))
        factors = np.where(membership.calibration > 0, membership.calibration, 1.0)
        slack = -np.log((factors * damping.min(axis=2)).min(axis=1) / factors.max(axis=1))
        rough = self.tree.rough(membership.mixture, slack)
        for logit in membership.logits:
            rough |= self.tree.rough(linear_densities(logit), slack)
        per_sample = (
            np.hstack([regression.range.low, regression.range.high]),
            regression.variance.growth[:, 0, 0],
            membership.centre[..., 0],
            membership.precision[..., 0],
        )
        return _picks(self.tree.spans, self.reaches, rough, *map(np.ascontiguousarray, per_sample))


@kernel
def _picks(
    spans: Integers,
    reaches: Floats,
    rough: Flags,
    ranges: Floats,
    growth: Floats,
    centre: Floats,
    precision: Floats,
) -> tuple[Integers, Integers]:
    """Walk down the tree for each sample, as far as its model needs."""
    count, filled = spans[0, 1], 0
    picks = np.empty(len(rough) * (count + PADDING), np.int32)
    edges = np.empty((len(rough), 2), np.int64)
    for sample in range(len(rough)):
        block, edges[sample, 0] = 0, filled
        least, most = ranges[sample, 0], ranges[sample, 1]
        while block < len(spans):
            start, end, after = spans[block, 0], spans[block, 1], spans[block, 2]
            low, high, width = reaches[block, 0], reaches[block, 1], reaches[block, 2]
            # The lines bend at the ends of the sample's range.
            smooth = not (rough[sample, block] or low <= least <= high or low <= most <= high)
            # asinh has branch points, and σ² grows exponentially in t.
            smooth &= end - start > NODES and width * max(abs(growth[sample]) / 4, 1.0) <= 1
            for domain in range(centre.shape[1] * smooth):
                # The damping's poles must lie three half-widths from the middle.
                gap, half = (low + high) / 2 - centre[sample, domain], (high - low) / 2
                smooth &= precision[sample, domain] * (9 * half * half - gap * gap) <= 1
            if smooth:
                start = count + NODES * block
                end = start + NODES
            if smooth or after == block + 1:
                for place in range(start, end):
                    picks[filled] = place
                    filled += 1
            block = after if smooth else block + 1
        while filled % PADDING:
            picks[filled] = count + NODES * len(spans)
            filled += 1
        edges[sample, 1] = filled
    return picks[:filled], edges
