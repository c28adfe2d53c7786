"""The Monte Carlo of Wywiał (2023) for one auxiliary, in plain NumPy and with none of mixest.

Arrays have the axes sample, domain and unit.
"""

import numpy as np


def efficiencies(x, y, domain, size, samples=10_000):
    """For the population mean, those of the three estimators, and their Monte Carlo errors."""
    x, y, codes = x.to_numpy(float), y.to_numpy(float), domain.factorize()[0]
    generator, parts = np.random.default_rng(1), []
    while sum(map(len, parts)) < samples:
        units = generator.random((200, len(x))).argsort(axis=1)[:, :size]
        member = codes[units][:, None] == np.arange(codes.max() + 1)[:, None]
        usable = (member.sum(axis=2) >= 2).all(axis=1)
        parts.append(_estimates(x, y, units[usable], member[usable]))
    direct, *others = (np.concatenate(parts).T - y.mean()) ** 2
    ratios = np.mean(others, axis=1) / direct.mean()
    errors = (others - ratios[:, None] * direct).std(axis=1) / direct.mean() / np.sqrt(len(direct))
    return 100 * ratios, 100 * errors


def _estimates(x, y, units, member):
    """The direct mean, then the article's regression, sample regression and ratio."""

    def average(values, weights=member):
        return (weights * values).sum(axis=2, keepdims=True) / weights.sum(axis=2, keepdims=True)

    own_x, own_y, total, size = x[units][:, None], y[units][:, None], len(x), units.shape[1]
    mean_x, mean_y = average(own_x), average(own_y)
    # Where all of a domain's sampled x are equal, the floor keeps its density finite.
    spread = average((own_x - mean_x) ** 2) + 1e-9 * x.var()
    product = average((own_x - mean_x) * (own_y - mean_y))
    inside = member.sum(axis=2, keepdims=True) * total / size
    # Each distinct x stands for the unsampled units that have it, with weights 1 / (1 − π).
    values, counts = np.unique(x, return_counts=True)
    rest = (counts - (own_x[..., None] == values).sum(axis=2)) * total / (total - size)
    share, centre, variance = inside / total, mean_x, spread
    for _ in range(40):
        logs = np.log(share / np.sqrt(variance)) - (values - centre) ** 2 / (2 * variance)
        densities = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -300))
        weights = densities * (rest / densities.sum(axis=1, keepdims=True))
        outside, middle = weights.sum(axis=2, keepdims=True), average(values, weights)
        part, share = inside / (inside + outside), (inside + outside) / (2 * total)
        centre = part * mean_x + (1 - part) * middle
        variance = part * spread + (1 - part) * average((values - middle) ** 2, weights)
    means = [
        mean_y - product / variance * (mean_x - centre),
        mean_y - product / spread * (mean_x - centre),
        mean_y * centre / mean_x,
    ]
    return np.column_stack([own_y.mean(axis=2), *((share * each).sum(axis=1) for each in means)])
