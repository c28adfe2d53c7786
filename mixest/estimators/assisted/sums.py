"""Sums of τ over the frame, beside those of the predictions. Each has a twin in plain NumPy."""

import numpy as np

from mixest.arrays import Floats, product
from mixest.compiled import with_twin
from mixest.estimators.assisted import kernels
from mixest.estimators.assisted.frame import WeightedFrame
from mixest.estimators.assisted.kernels import BINS, FIRST_BIN, LAST_BIN
from mixest.estimators.assisted.membership import Membership


def _plain_feature_sums(membership: Membership, frame: WeightedFrame, features: Floats) -> Floats:
    sums = np.zeros((2, *membership.calibration.shape, len(features)))
    for part, points in frame.in_parts(membership.calibration.size):
        posterior = membership.at(points)
        for power, total in enumerate(sums, start=1):
            total += (posterior**power * frame.weights[part]) @ features[:, part].T ** power
    return sums


@with_twin(_plain_feature_sums)
def feature_sums(membership: Membership, frame: WeightedFrame, features: Floats) -> Floats:
    """The sums of τ_h times each of the `features` (p, M), and of its square; (2, B, H, p)."""
    points = frame.covariates
    return kernels.membership_sums(membership.arrays(), points.x, points.u, features, frame.weights)


def histograms(places: Floats, masses: Floats) -> Floats:
    """The sums (B, H, BINS) of `masses` (B, H, M), each shared by the two bins at its place."""
    places, (batch, domains, _) = np.nan_to_num(places).clip(FIRST_BIN, LAST_BIN), places.shape
    cells = places.astype(int) + BINS * np.arange(batch * domains).reshape(batch, domains, 1)
    sums = np.zeros(batch * domains * BINS)
    for step, part in enumerate((1 - places % 1, places % 1)):
        sums += np.bincount(cells.ravel() + step, (masses * part).ravel(), len(sums))
    return sums.reshape(batch, domains, BINS)


def _plain_histograms(membership: Membership | None, frame: WeightedFrame, lines: Floats) -> Floats:
    sums, domains = np.zeros((*lines.shape[:2], BINS)), np.arange(lines.shape[1])[:, None]
    for part, points in frame.in_parts(sums[..., 0].size):
        posterior = membership.at(points) if membership else points.codes == domains
        places = lines[..., :1] + product(lines[..., 1:], points.t)
        sums += histograms(places, posterior * frame.weights[part])
    return sums


@with_twin(_plain_histograms)
def frame_histograms(membership: Membership | None, frame: WeightedFrame, lines: Floats) -> Floats:
    """Those of τ_h, along `lines` (B, H, 1 + q) in bins. A known domain has no `membership`."""
    points, weights = frame.covariates, frame.weights
    if membership is None:
        return kernels.known_score_histograms(lines, points.t, np.asarray(points.codes), weights)
    arrays = membership.arrays()
    return kernels.score_histograms(arrays, lines, points.x, points.u, points.t, weights)
