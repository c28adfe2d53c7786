"""The information of one large multinomial logit, solved level by level.

No unit has two levels of one category, so two levels' coefficients share no information. Each level
has a small block of its own, and is eliminated. Only the other features, the border, need a dense
matrix. The steps are Newton's, exactly as without this.
"""

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.models.plain_multinomial import parts_of_runs, parts_of_units
from mixest.progress import checkpoint

_CHUNK_VALUES = 4_000_000
# Roughly: the passes over a dense border in the fits of one estimate, and one core's operations.
_PASSES, _OPERATIONS_PER_SECOND = 40, 3e10


def levels_among(features: Floats) -> Flags:
    """Many rows (p) of `features` (p, n) of which no unit has two that are not 0."""
    used = (features != 0).astype(np.float32)
    overlapping, best = used @ used.T > 0, np.zeros(len(used), dtype=bool)
    for first in range(1, len(used)):
        chosen = np.zeros_like(best)
        for row in range(first, len(used)):
            chosen[row] = not (overlapping[row] & chosen).any()
        best = chosen if chosen.sum() > best.sum() else best
    return best


def expected_seconds(levels: Flags, domains: int, size: int) -> float:
    border = domains * int((~levels).sum())
    work = border**2 * (size + 2 * domains * int(levels.sum()) + border / 3)
    return _PASSES * work / _OPERATIONS_PER_SECOND


class LevelledInformation:
    """For a batch of one. It has the methods of `DenseInformation`."""

    def __init__(
        self, levels: Flags, features: Floats, weights: Floats, fitted: Floats, penalties: Floats
    ) -> None:
        from scipy.linalg import blas, cho_factor  # Slow to import, and rarely needed.

        self.levels, self.features, self.weights, self.fitted = levels, features, weights, fitted
        border, domains = features[0, ~levels], fitted.shape[1]
        count = len(border)
        # Its transpose is in the order in which BLAS updates and factorises it in place.
        dense = np.zeros((domains * count, domains * count))
        blocks = dense.reshape(domains, count, domains, count)

        def subtract_squares(rows: Floats) -> None:
            checkpoint()
            blas.dsyrk(-1.0, rows.T, 1.0, dense.T, overwrite_c=True)

        for part in self._chunks(np.arange(weights.shape[1]), count):
            terms = fitted[0][:, None, part] * (border[:, part] * np.sqrt(weights[0, part]))
            subtract_squares(terms.reshape(len(dense), -1).T)
        # Formed as in the dense one, since τ − τ² would lose the digits of a τ near 1.
        for domain, share in enumerate(fitted[0]):
            own = (border * (weights[0] * share * (1 - share))) @ border.T
            blocks[domain, :, domain] = own + np.diag(penalties[~levels])
        roots = np.empty((int(levels.sum()), domains, domains))
        self.pulls = np.empty((len(roots), domains, len(dense)))
        for place, row in enumerate(np.flatnonzero(levels).tolist()):
            own, shared = self._of_level(row, border, penalties[row])
            roots[place] = np.linalg.inv(np.linalg.cholesky(own))
            self.pulls[place] = roots[place] @ shared
        # SciPy's threads and NumPy's hinder each other, so the two take few turns.
        if len(roots):
            subtract_squares(self.pulls.reshape(-1, len(dense)))
        for root, pull in zip(roots, self.pulls, strict=True):
            pull[:] = root.T @ pull
        self.inverses = roots.mT @ roots
        diagonal = np.einsum("ii->i", dense)
        # Adding the same to all intercepts changes nothing, so one of them is held where it is.
        diagonal[count * diagonal[::count].argmax()] *= 2
        diagonal += 1e-12 * diagonal + 1e-12
        self.factor = cho_factor(dense.T, overwrite_a=True, check_finite=False)

    def solved(self, gradient: Floats) -> Floats:
        from scipy.linalg import cho_solve

        of_levels, step = gradient[0][:, self.levels].T, np.empty_like(gradient[0])
        left = gradient[0][:, ~self.levels].ravel() - np.einsum("lh,lhp->p", of_levels, self.pulls)
        of_border = cho_solve(self.factor, left, check_finite=False)
        step[:, ~self.levels] = of_border.reshape(len(step), -1)
        own = np.einsum("lhg,lg->lh", self.inverses, of_levels)
        step[:, self.levels] = (own - np.einsum("lhp,p->lh", self.pulls, of_border)).T
        return step[None]

    def own_parts(self, surprises: Floats, fitted: Floats, runs: Integers) -> Floats:
        if not runs.shape[1]:
            return self._of_units(surprises, fitted)
        changes, scores = np.empty_like(surprises), surprises[0] * self.weights
        for run in np.split(np.arange(runs.shape[1]), np.flatnonzero(np.diff(runs[0])) + 1):
            checkpoint()
            own = self.features[0][:, run]
            changes[0][:, run] = self.solved((scores[:, run] @ own.T)[None])[0] @ own
        return parts_of_runs(changes, self.weights, surprises, fitted, runs)

    def _of_units(self, surprises: Floats, fitted: Floats) -> Floats:
        """A unit needs only the part of the inverse that is about the border and its own level."""
        from scipy.linalg import cho_solve

        domains, border = self.fitted.shape[1], np.flatnonzero(~self.levels)
        count, changes = len(border), np.empty_like(surprises)
        inverse = np.zeros((domains, count + 1, domains, count + 1))
        for domain in range(domains):
            unit = np.eye(domains * count, count, -domain * count)
            columns = cho_solve(self.factor, unit, check_finite=False)
            inverse[:, :count, domain, :count] = columns.reshape(domains, count, count)

        def fill(members: Flags, row: int) -> None:
            for part in self._chunks(np.flatnonzero(members), count + 1):
                checkpoint()
                own = self.features[..., part][:, [*border, row]]
                arrays = self.weights[:, part], surprises[..., part], fitted[..., part]
                whole = inverse.reshape(1, domains * (count + 1), -1)
                changes[..., part] = parts_of_units(own, *arrays, whole)

        # The level's part of the inverse is still 0, so for these units its row does not matter.
        fill(np.count_nonzero(self.features[0, self.levels], axis=0) == 0, 0)
        rows = np.flatnonzero(self.levels).tolist()
        for row, own, pull in zip(rows, self.inverses, self.pulls, strict=True):
            padded = np.pad(pull.reshape(domains, domains, count), [(0, 0), (0, 0), (0, 1)])
            shared = -np.tensordot(padded, inverse, 2)[..., :count]
            inverse[:, :count, :, count] = shared.transpose(1, 2, 0)
            inverse[:, count, :, :count] = shared
            inverse[:, count, :, count] = own - pull @ shared.reshape(domains, -1).T
            fill(self.features[0, row] != 0, row)
        return changes

    def _of_level(self, row: int, border: Floats, penalty: float) -> tuple[Floats, Floats]:
        """Its own information (H, H), and that which it shares with the border (H, H p)."""
        units, domains = np.flatnonzero(self.features[0, row]), self.fitted.shape[1]
        shared, same = np.zeros((domains, domains, len(border) + 1)), range(domains)
        for part in self._chunks(units, len(border) + 1):
            shares, values = self.fitted[0][:, part], self.features[0, row, part]
            features = np.vstack([border[:, part], values])
            masses = shares * (self.weights[0, part] * values)
            products = masses @ (shares[:, None] * features).reshape(-1, len(part)).T
            products = products.reshape(shared.shape)
            products[same, same] = (masses * (shares - 1)) @ features.T
            shared -= products
        own = shared[..., -1] + (penalty + 1e-12) * np.eye(domains)
        return own, shared[..., :-1].reshape(domains, -1)

    def _chunks(self, units: Integers, count: int) -> list[Integers]:
        step = max(_CHUNK_VALUES // (count * self.fitted.shape[1]), 1)
        return [units[start : start + step] for start in range(0, len(units), step)]
