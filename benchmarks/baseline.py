"""The yardstick: the article's EM alone, in vectorised NumPy, one sample after another."""

import numpy as np

from mixest.arrays import Floats, Integers


def numpy_loop(x: Floats, codes: Integers, size: int, replications: int, iterations: int) -> Floats:
    """The fitted shares (replications, H) for x (q, N) under simple random sampling."""
    generator = np.random.default_rng(1)
    count, total = int(codes.max()) + 1, len(codes)
    fit = _one_auxiliary if len(x) == 1 else _several_auxiliaries
    shares = np.empty((replications, count))
    for replication in range(replications):
        units = generator.choice(total, size, replace=False)
        while np.bincount(codes[units], minlength=count).min() <= len(x):
            units = generator.choice(total, size, replace=False)
        groups = [x[:, units[codes[units] == code]] for code in range(count)]
        own = np.array([group.shape[1] for group in groups]) * total / size
        rest = np.delete(x, units, axis=1)
        shares[replication] = fit(groups, own, rest, total / (total - size), iterations)
    return shares


def _one_auxiliary(
    groups: list[Floats], own: Floats, rest: Floats, weight: float, iterations: int
) -> Floats:
    x = rest[0]
    own_mean = np.array([group.mean() for group in groups])
    own_variance = np.array([group.var() for group in groups])
    share, mean, variance = own / own.sum(), own_mean, own_variance
    for _ in range(iterations):
        offsets = np.log(share) - np.log(variance) / 2
        posterior = _normalised(
            offsets[:, None] - (x - mean[:, None]) ** 2 / (2 * variance[:, None])
        )
        mass = posterior.sum(axis=1)
        rest_mean = posterior @ x / mass
        rest_variance = (posterior * (x - rest_mean[:, None]) ** 2).sum(axis=1) / mass
        part = own / (own + weight * mass)
        share = (own + weight * mass) / (own + weight * mass).sum()
        mean = part * own_mean + (1 - part) * rest_mean
        variance = part * own_variance + (1 - part) * rest_variance
    return share


def _several_auxiliaries(
    groups: list[Floats], own: Floats, rest: Floats, weight: float, iterations: int
) -> Floats:
    own_mean = np.array([group.mean(axis=1) for group in groups])
    own_covariance = np.array([np.cov(group, ddof=0) for group in groups])
    share, mean, covariance = own / own.sum(), own_mean, own_covariance
    for _ in range(iterations):
        gaps = rest - mean[..., None]
        distances = (np.linalg.inv(covariance) @ gaps * gaps).sum(axis=1)
        offsets = np.log(share) - np.linalg.slogdet(covariance)[1] / 2
        posterior = _normalised(offsets[:, None] - distances / 2)
        mass = posterior.sum(axis=1)
        rest_mean = posterior @ rest.T / mass[:, None]
        gaps = rest - rest_mean[..., None]
        rest_covariance = (gaps * posterior[:, None]) @ gaps.mT / mass[:, None, None]
        part = (own / (own + weight * mass))[:, None]
        share = (own + weight * mass) / (own + weight * mass).sum()
        mean = part * own_mean + (1 - part) * rest_mean
        covariance = part[..., None] * own_covariance + (1 - part[..., None]) * rest_covariance
    return share


def _normalised(logs: Floats) -> Floats:
    scaled = np.exp(logs - logs.max(axis=0))
    return scaled / scaled.sum(axis=0)
