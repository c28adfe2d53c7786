"""`em_assisted` for one sample of units, in plain NumPy. It follows docs/assisted.md step by step.

x is the frame's numeric auxiliaries (N, q), `logged` marks the skewed ones, and `pi` is every
unit's π. `sample` has the positions of the sampled units, and y, `domain` (0, 1, …) and `strata`
their values. Categories, clusters, certain units and a known domain are left out.
"""

import numpy as np
from scipy import optimize, special, stats

PRIOR, WEAK, LEVERAGE, LARGE_SAMPLE = 4, 0.1, 0.9, 500
GOOD_FIT, MOST_MOVE, EXTRAPOLATION, MOST_ANTICIPATED = 0.5, 0.5, 6, 4


def moments(values, weights):
    mean = weights @ values / weights.sum()
    return mean, (values - mean).T * weights @ (values - mean) / weights.sum()


def logit(features, z, v, penalties, offset=0.0):
    """The ridge multinomial logit's coefficients (p, H), and its left-out linear predictors."""
    (count, width), domains, b = (
        features.shape,
        z.shape[1],
        np.zeros((features.shape[1], z.shape[1])),
    )
    ridge = np.kron(np.diag(penalties), np.eye(domains))
    rows = np.kron(features[:, None], np.eye(domains))  # Each unit's (H, p H) design matrix.

    def derivatives(b):
        tau = special.softmax(features @ b + offset, axis=1)
        spread = tau[..., None] * (np.eye(domains) - tau[:, None])
        information = np.einsum("k,kha,khg,kgb->ab", v, rows, spread, rows) + ridge
        return tau, spread, information

    def loss(b):
        logs = special.log_softmax(features @ b.reshape(width, -1) + offset, axis=1)
        gradient = features.T * v @ (np.exp(logs) - z)
        return b @ ridge @ b / 2 - v @ (z * logs).sum(axis=1), gradient.ravel() + ridge @ b

    b = optimize.minimize(loss, b.ravel(), jac=True, options={"gtol": 1e-9}).x.reshape(width, -1)
    tau, spread, information = derivatives(b)
    hat = v.reshape(count, 1, 1) * rows @ np.linalg.pinv(information, rtol=1e-10) @ rows.mT
    leverage = np.minimum(np.einsum("khg,kgh->k", hat, spread), LEVERAGE)
    return b, features @ b - np.einsum("khg,kg->kh", hat, z - tau) / (1 - leverage[:, None])


def membership(x, u, pi, sample, z):
    """Step 1: τ for the frame (N, H); for the sample (n, H), τ left out, and partly left out."""
    (size, q), w, counts = u.shape, 1 / pi[sample], z.sum(axis=0)
    v, domains = w / w.mean(), range(z.shape[1])
    own = np.array([moments(u[sample], w * z[:, h])[1] for h in domains])
    pooled = np.einsum("h,hij->ij", v @ z, own) / (counts - 1).sum()
    limit = np.einsum("hii->hi", own) * (counts / stats.chi2.ppf(1 / size, counts - 1))[:, None]
    scale = np.sqrt(np.minimum(limit / np.diag(pooled), 1))
    weights = np.zeros((size, len(domains)))
    for _ in range(2_000):  # EM, whose first round has the sample alone.
        weights[sample], logs = w[:, None] * z, np.empty_like(weights)
        shares, squares = weights.sum(axis=0) / weights.sum(), np.empty_like(weights)
        for h in domains:
            (mean, spread), count = moments(u, weights[:, h]), weights[:, h].sum() / w.mean()
            spread = (count * spread + PRIOR * pooled * np.outer(scale[h], scale[h])) / (
                count + PRIOR
            )
            squares[:, h] = ((u - mean) @ np.linalg.inv(spread) * (u - mean)).sum(axis=1)
            logs[:, h] = np.log(shares[h]) - (squares[:, h] + np.linalg.slogdet(spread)[1]) / 2
        weights = special.softmax(logs, axis=1) / (1 - pi[:, None])
    f, d = np.minimum(w / (size * z @ shares), LEVERAGE), (z * squares[sample]).sum(axis=1)
    g = 1 - np.minimum(d * f / (1 - f), LEVERAGE)
    change = (1 + q / 2) * np.log(1 - f) - np.log(g) / 2 - d * (1 / ((1 - f) * g) - 1) / 2
    fitted, left_out = [logs], [logs[sample] + z * change[:, None]]
    features = np.column_stack([np.ones(size), u])
    for penalty in (PRIOR, WEAK):
        b, without = logit(features[sample], z, v, np.append(0, np.full(q, penalty)))
        fitted, left_out = [*fitted, features @ b], [*left_out, without]
    fitted, left_out = special.softmax(fitted, axis=2), special.softmax(left_out, axis=2)
    votes = special.softmax(np.log((left_out * z).sum(axis=2)) @ v)
    centres = [moments(x[sample], w * z[:, h]) for h in domains]
    distances = np.array([((x - m) ** 2 / np.diag(s)).mean(axis=1) for m, s in centres]).T
    fitted = np.tensordot(votes, fitted, 1) / (1 + distances / size)
    left_out = np.tensordot(votes, left_out, 1) / (1 + distances[sample] / size)
    ones, excess = features[sample, :1], (w - 1) / (w - 1).mean()
    part = 1 / (1 + LARGE_SAMPLE * (v @ v) / v.sum() ** 2)
    partly = (1 - part) * fitted[sample] + part * left_out
    factors = np.exp(logit(ones, z, excess, [WEAK], np.log(partly))[0])
    return [each * factors / (each @ factors.T) for each in (fitted, left_out, partly)]


def lines(x, y, z, v, weak):
    """The intercepts (H) and slopes (H, q) for the weights v, and the left-out residuals.

    `weak` (q, q) is the penalty on the slope of π, in units of π's weighted variance.
    """
    v, domains = v / v.mean(), range(z.shape[1])
    weak = weak * moments(x, v)[1]
    centres = (z.T * v) @ np.column_stack([x, y]) / (v @ z)[:, None]
    x, y = x - z @ centres[:, :-1], y - z @ centres[:, -1]
    squares = np.array([x.T * (v * z[:, h]) @ x for h in domains])
    prior = PRIOR * squares.sum(axis=0) / (len(y) - len(domains)) + weak
    own, slopes, residuals = np.linalg.inv(squares + prior), [], []
    for common in (own @ prior @ np.linalg.inv(squares.sum(axis=0) + weak), 0 * own):
        slopes.append(np.einsum("hij,hj->hi", own, z.T * (v * y) @ x) + common @ (x.T @ (v * y)))
        leverage = v * (1 / (z @ (v @ z)) + np.einsum("kh,ki,hij,kj->k", z, x, own + common, x))
        residuals.append(
            (y - (z @ slopes[-1] * x).sum(axis=1)) / (1 - np.minimum(leverage, LEVERAGE))
        )
    votes = special.softmax(-np.log(np.square(residuals) * v @ z) @ z.sum(axis=0) / 2)
    slopes = np.tensordot(votes, slopes, 1)
    return centres[:, -1] - (slopes * centres[:, :-1]).sum(axis=1), slopes, votes @ residuals


def regression(x, t, pi, sample, y, z):
    """Step 2: μ and σ² for the frame (N, H), and the sample's left-out residuals (n)."""
    w, inside = 1 / pi[sample], x.clip(x[sample].min(axis=0), x[sample].max(axis=0))
    v, line = w / w.mean(), np.column_stack([np.ones(len(x)), x])
    rest, logs = pi - line @ np.linalg.lstsq(line, pi)[0], np.log(pi / pi.mean())
    weak = np.diag([0.0] * x.shape[1] + [WEAK] * int(rest.std() > 1e-9))
    if rest.std() > 1e-9:
        x, inside = (np.column_stack([each, rest / rest.std()]) for each in (x, inside))
        t = np.column_stack([t, logs / logs.std()])
    squares, growth = v * lines(x[sample], y, z, v, weak)[2] ** 2, np.zeros(t.shape[1])
    for _ in range(4):
        gradient, information = -PRIOR * growth, PRIOR * np.eye(len(growth))
        for own in z.T:
            plain = moments(t[sample], v * own)
            tilted = moments(t[sample], squares * own * np.exp(-t[sample] @ growth))
            gradient = gradient + v @ own / 2 * (tilted[0] - plain[0])
            information = information + v @ own / 4 * (tilted[1] + plain[1])
        growth = growth + np.linalg.solve(information, gradient)
    variances = np.outer(np.exp(t @ growth), squares * np.exp(-t[sample] @ growth) @ z / (v @ z))
    intercepts, slopes, left_out = lines(
        x[sample], y, z, v / (z * variances[sample]).sum(axis=1), weak
    )
    spread = v @ (y - z @ (w * y @ z / (w @ z))) ** 2
    trust = np.clip((1 - v @ left_out**2 / spread) / GOOD_FIT, 0, 1)
    return intercepts + (inside + trust * (x - inside)) @ slopes.T, variances, left_out


def em_assisted(x, logged, pi, sample, y, domain, strata):
    """The domains' means (H) and the population's, with standard errors and 95% intervals."""
    size, count, w, z = len(x), len(y), 1 / pi[sample], np.eye(domain.max() + 1)[domain]
    u = np.where(logged, np.log(np.abs(x)), x)
    u = (u - np.median(u, axis=0)) / u.std(axis=0)
    tau, tau_out, tau_part = membership(x, u, pi, sample, z)
    mu, sigma2, left_out = regression(x, np.where(logged, u, np.arcsinh(u)), pi, sample, y, z)

    # Steps 3 and 4. `expected` is what the model expects of each unit's squared residual.
    direct, predicted = w * y @ z / (w @ z), (tau * mu).sum(axis=1, keepdims=True)
    sizes = z.sum(axis=0) + np.delete(tau, sample, axis=0).sum(axis=0)
    seen, rises = z * (y[:, None] - direct), mu - direct
    unsampled = np.delete(tau * rises, sample, axis=0).sum(axis=0)
    means = (
        direct
        + (seen.sum(axis=0) + unsampled + (w - 1) @ (seen - tau_part * rises[sample])) / sizes
    )
    of_whole = (tau * (sigma2 + (mu - predicted) ** 2)).sum(axis=1)
    expected = np.column_stack([tau * (sigma2 + (1 - tau) * (mu - direct) ** 2), of_whole])
    own = z * (y[:, None] - means) - tau_part * (mu[sample] - means)
    own = np.column_stack([own, y - (tau_part * mu[sample]).sum(axis=1)])
    limit = MOST_MOVE * np.outer(
        np.maximum((w - 1) / (w - 1).mean(), 1), np.sqrt(w * (w - 1) @ expected[sample])
    )
    moves = (w - 1)[:, None] * own
    trimming = (moves.clip(-limit, limit) - moves).sum(axis=0)
    mu_out = np.where(z, (y - left_out)[:, None], mu[sample])
    e_means = (z * (y[:, None] - means) - tau_out * (mu_out - means)) / sizes
    e_shares, e_whole = (z - tau_out) / size, (y - (tau_out * mu_out).sum(axis=1))[:, None] / size
    whole, shares = (sizes @ means + trimming[-1]) / size, sizes / size
    means = means + trimming[:-1] / sizes

    def terms(e):
        """For residuals (n, G): the terms whose squares add up to their sums' design variance."""
        found = w[:, None] * e
        for units in (strata == each for each in np.unique(strata)):
            c = (1 - pi[sample][units]) * units.sum() / (units.sum() - 1)
            found[units] = np.sqrt(c)[:, None] * (found[units] - c @ found[units] / c.sum())
        return found

    def covariance(one, other):
        return (terms(one) * terms(other)).sum(axis=0)

    def beta(*effects, add=lambda parts: parts):
        slope = curvature = 0
        for e, gain in effects:
            least = np.minimum(covariance(e, e), covariance(e + gain, e + gain))
            slope = slope + add(covariance(e + gain, gain) / least)
            curvature = curvature + add(covariance(gain, gain) / least)
        return np.clip(2 * slope / curvature, 0, 1)

    def hajek(values):
        part = (w - 1) / (w - 1).sum()
        mean = (1 + (size - count) * part) @ values / size
        return mean, (values - mean) / size / (1 - np.minimum(part, LEVERAGE))[:, None]

    # Step 5.
    model_shares, model_means = shares, means
    levels = means - min(y.min(), y.max(), key=lambda end: abs(end - y.mean()))
    if len(np.unique(strata)) > 1:
        plain, gain = hajek(z)[0], hajek(z)[1] - e_shares
        b = beta((e_shares, gain), add=np.sum)
        shares, e_shares = plain + b * (shares - plain), e_shares + (1 - b) * gain
    gain = z * (y[:, None] - means) / sizes - e_means
    b = beta((e_means, gain), (model_shares * e_means + levels * e_shares, model_shares * gain))
    means, e_means = direct + b * (means - direct), e_means + (1 - b) * gain
    plain, gain = hajek(y[:, None])[0], hajek(y[:, None])[1] - e_whole
    b = beta((e_whole, gain))
    whole, e_whole = plain + b * (whole - plain), e_whole + (1 - b) * gain
    claims = shares * (covariance(e_means, e_means) + (means - model_means) ** 2)
    parts = claims / (shares @ claims)
    means = means + parts * (whole - shares @ means)
    e_means = e_means + parts * (
        e_whole - (shares * e_means + (means - whole) * e_shares).sum(axis=1, keepdims=True)
    )

    # Step 6.
    values, sizes = np.append(means, whole), size * np.append(shares, 1)
    residuals = np.column_stack([e_means, e_whole]) * np.maximum(
        sizes / np.append(w @ z, w.sum()), 1
    )
    beyond = ((x < x[sample].min(axis=0)) | (x > x[sample].max(axis=0))).any(axis=1)
    shown = covariance(residuals, residuals)
    anticipated = (1 / pi - 1) * np.where(beyond, EXTRAPOLATION, 1) @ expected / sizes**2
    power = LARGE_SAMPLE / (LARGE_SAMPLE + count) / 2
    errors = np.sqrt(shown * (anticipated / shown).clip(1, MOST_ANTICIPATED) ** power)
    degrees = [
        len(own) - len(np.unique(own)) for own in [*(strata[each > 0] for each in z.T), strata]
    ]
    reaches, gaps = (
        stats.t.ppf(0.975, degrees) * errors,
        (y[:, None] - values) * w[:, None] / w.mean(),
    )
    below, above = -gaps.min(axis=0), gaps.max(axis=0)
    centres = values + np.hypot(below, reaches) - below - np.hypot(above, reaches) + above
    return values, errors, centres - reaches, centres + reaches
