"""Each domain's distribution function, as a total: that of z_h 1[y ≤ t], for every t.

The model is linear and normal for the normal scores of y. Its prediction τ_h F_h(t | x) is summed
over the frame and corrected by the weighted sample, so a poor model costs only precision.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from mixest.arrays import Flags, Floats, divide, product, row_sums, weighted_sums
from mixest.estimands import Targets
from mixest.estimands.distribution import Distributions
from mixest.estimators.assisted.constants import PRIOR_UNITS
from mixest.estimators.assisted.kernels import BINS
from mixest.estimators.assisted.predictions import Predictions, WorkingModel
from mixest.estimators.assisted.regression import averaged_lines
from mixest.estimators.assisted.sums import frame_histograms, histograms
from mixest.lazy import cached_property

# The bins in one unit of the normal scores.
_PER_SCORE = 8.0


@dataclass(frozen=True, eq=False)
class AssistedDistributions:
    """`excess` (B, n) is w − 1. The population consists of the domains (H) that were `asked`."""

    model: WorkingModel
    excess: Floats
    asked: Flags

    def quantiles(self, targets: Targets) -> dict[str, Floats]:
        return {
            name: self.functions[name == targets.estimands[name].name].quantiles(level)
            for name, level in targets.levels.items()
        }

    def influence_values(self, targets: Targets) -> dict[str, Floats]:
        """Those of the distribution function at each quantile, from leave-one-out residuals."""
        if not targets.levels:
            return {}
        sample, membership = self.model.sample, self.model.membership
        found: dict[str, Floats] = {}
        posterior = (membership.left_out if membership else sample.members) * self.asked[:, None]
        members, (_, left_out, spreads) = sample.members & sample.has_y[:, None], self._fit
        means = np.where(members, (self._tied_scores - left_out)[:, None], self._means)
        weights, scores = self.excess + sample.multipliers, self._unsorted(self._scores)
        for name, level in targets.levels.items():
            whole = name == targets.estimands[name].name
            functions, knots = self.functions[whole], self._scores.repeat(2, axis=1)[:, None]
            ends = np.broadcast_to(knots, (*functions.defined.shape, knots.shape[2]))
            threshold = np.nan_to_num(functions.quantiles(level, ends.ravel()))[..., None]
            predicted = ndtr((threshold - means) / spreads[..., None])
            residuals: Floats = posterior * (predicted - level) - members * (
                (scores[:, None] <= threshold) - level
            )
            sizes, shown = self._sums[..., -1], weighted_sums(members, weights)
            if whole:
                residuals, sizes, shown = map(row_sums, (residuals, sizes, shown))
            # A sample that missed the units of great weight represents more than its weights say.
            found[name] = (
                residuals * divide(1.0, np.minimum(sizes, shown))[..., None] * weights[:, None]
            )
        return found

    @cached_property
    def functions(self) -> tuple[Distributions, Distributions]:
        """Those of the domains, and that of the population."""
        sample = self.model.sample
        largest = sample.y.max(axis=1, where=sample.has_y, initial=sample.y.min(), keepdims=True)
        knots = self._sorted(np.where(sample.has_y, sample.y, largest)).repeat(2, axis=1)
        present = (sample.counts > 0) & self.asked
        whole = _monotone(knots, row_sums(self._sums), row_sums(present) > 0)
        return _monotone(knots, self._sums, present), whole

    @cached_property
    def _sums(self) -> Floats:
        """The estimated units (B, H, 2n) up to each sampled y in turn, without it and with it.

        A sampled unit counts where it is. The w − 1 that it represents are spread out to its
        neighbours on either side, and the model moves them to where the frame says they are.
        """
        sample, order = self.model.sample, self.model.sample.order_by_y[:, None]
        members = np.take_along_axis(sample.members & sample.has_y[:, None], order, axis=2)
        own, excess = (
            members * self._sorted(each)[:, None] for each in (sample.multipliers, self.excess)
        )
        moves = self._moves()
        places = (self._scores * _PER_SCORE + BINS / 2 - 0.5).clip(0, BINS - 1.001)[:, None]
        lower, rest = places.astype(int), places % 1
        at, after = (np.take_along_axis(moves, lower + step, axis=2) for step in (0, 1))
        counted = own.cumsum(axis=2)
        middle = counted + _spread(members, excess) + at + rest * (after - at)
        sums = np.stack([middle - own, middle], axis=3).reshape(*members.shape[:2], -1)
        sums[..., -1] = counted[..., -1] + excess.sum(axis=2) + moves[..., -1]
        return sums

    def _moves(self) -> Floats:
        """The frame's sum of τ_h F_h less the weighted sample's, (B, H, BINS), along the scores."""
        model, (lines, _, spreads) = self.model, self._fit
        sample, frame, lines = model.sample, model.frame.points, lines * _PER_SCORE
        lines[..., 0] += BINS / 2
        membership, fitted = model.membership, Predictions(model, model.points).posterior
        gaps = frame_histograms(membership.model if membership else None, frame, lines)
        correcting = membership.correcting if membership else fitted
        masses = fitted * sample.multipliers[:, None] + correcting * self.excess[:, None]
        gaps -= histograms(self._means * _PER_SCORE + BINS / 2, masses)
        # Adding a normal error to each score multiplies the histogram's Fourier transform.
        frequencies = 2 * np.pi * np.fft.rfftfreq(BINS) * _PER_SCORE
        damping = np.exp(-((spreads[..., None] * frequencies) ** 2) / 2)
        return np.fft.irfft(np.fft.rfft(gaps) * damping).cumsum(axis=2) * self.asked[:, None]

    @cached_property
    def _fit(self) -> tuple[Floats, Floats, Floats]:
        """The lines (B, H, 1 + q), the left-out residuals (B, n), and their spreads (B, H)."""
        sample = self.model.sample
        weights = sample.weights * sample.unit_scale
        mean, left_out = averaged_lines(sample, self.model.points.t, self._tied_scores, weights)
        squares, sizes = (sample.domain_sums(each) for each in (weights * left_out**2, weights))
        pooled = divide(row_sums(squares), row_sums(sizes), fill=1.0)
        spreads = np.sqrt((squares + PRIOR_UNITS * pooled) / (sizes + PRIOR_UNITS))
        lines = np.concatenate([mean.offset[..., None], mean.slopes], axis=2)
        return lines, left_out, spreads.clip(0.5 / _PER_SCORE, 1.5)

    @cached_property
    def _means(self) -> Floats:
        """The score (B, H, n) that each domain's line gives each sampled unit."""
        lines = self._fit[0]
        return lines[..., :1] + product(lines[..., 1:], self.model.points.t)

    @cached_property
    def _weights(self) -> Floats:
        """The units' parts of the whole weight, in order of y."""
        weights = self._sorted(self.model.sample.weights * self.model.sample.has_y)
        return divide(weights, row_sums(weights), fill=0.0)

    @cached_property
    def _scores(self) -> Floats:
        """The normal scores of the weighted ranks, in order of y."""
        return ndtri((self._weights.cumsum(axis=1) - self._weights / 2).clip(1e-6, 1 - 1e-6))

    @cached_property
    def _tied_scores(self) -> Floats:
        """In the sample's order, with one score for all the units that have the same y."""
        y, reached = self._sorted(self.model.sample.y), self._weights.cumsum(axis=1)
        firsts = np.diff(y, axis=1, prepend=np.inf) != 0
        lasts = np.roll(firsts, -1, axis=1)
        before = np.maximum.accumulate(np.where(firsts, reached - self._weights, 0.0), axis=1)
        after = np.minimum.accumulate(np.where(lasts, reached, 1.0)[:, ::-1], axis=1)[:, ::-1]
        scores = self._unsorted(ndtri(((before + after) / 2).clip(1e-6, 1 - 1e-6)))
        return scores * self.model.sample.has_y

    def _sorted(self, values: Floats) -> Floats:
        return np.take_along_axis(values, self.model.sample.order_by_y, axis=1)

    def _unsorted(self, values: Floats) -> Floats:
        found = np.empty(values.shape)
        np.put_along_axis(found, self.model.sample.order_by_y, values, axis=1)
        return found


def _spread(members: Flags, masses: Floats) -> Floats:
    """Running sums (B, H, n) that take half of each member's mass on either side of it."""
    count, reached = members.shape[2], masses.cumsum(axis=2)
    places, middles = np.arange(count), reached - masses / 2
    before = np.maximum.accumulate(np.where(members, places, -1), axis=2)
    after = np.minimum.accumulate(np.where(members, places, count)[..., ::-1], axis=2)[..., ::-1]
    low, high = (
        np.take_along_axis(middles, each.clip(0, count - 1), 2) for each in (before, after)
    )
    between = low + (high - low) * (places - before) / np.maximum(after - before, 1)
    return np.where((before < 0) | (after == count), reached, between)


def _monotone(knots: Floats, sums: Floats, present: Flags) -> Distributions:
    """Midway between the least rising function above the `sums`, and the greatest one below."""
    levels = sums * divide(1.0, sums[..., -1:], fill=0.0)
    levels[..., 0] = 0
    levels = levels.clip(0, 1)
    upper = np.maximum.accumulate(levels, axis=2)
    lower = np.minimum.accumulate(levels[..., ::-1], axis=2)[..., ::-1]
    cells = np.arange(present.size).repeat(knots.shape[1])
    values = np.broadcast_to(knots[:, None], sums.shape).ravel()
    defined = present & (sums[..., -1] > 0)
    return Distributions(cells, values, np.nan_to_num(upper + lower).ravel() / 2, defined, True)


def spliced_rows(own: Distributions, other: Distributions, chosen: Flags) -> Distributions:
    """Two estimates of the population's function, with the other one in the `chosen` samples."""
    return replace(own, levels=np.where(chosen[own.cells], other.levels, own.levels))
