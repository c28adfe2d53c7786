"""The multinomial logit τ_h ∝ base_h · exp(β_h′ f), by Newton's method with a ridge penalty."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mixest.arrays import Flags, Floats, Integers, for_kernel
from mixest.compiled import inner_kernel, kernel, with_twin
from mixest.models import plain_multinomial
from mixest.models.large_multinomial import LevelledInformation, expected_seconds, levels_among
from mixest.models.mixture.kernels import PADDING, aligned, exponential
from mixest.models.newton import MOST_LEVERAGE, MOST_STEPS, SETTLED
from mixest.progress import checkpoint, expect_wait

# The operations of one Newton step, beyond which it pays to solve it level by level.
_MOST_DENSE_WORK = 1e8
_MANY_LEVELS = (
    "the model of the domains is large. Merge levels, or use fewer auxiliaries or domains"
)


@dataclass(frozen=True, eq=False)
class Logit:
    """`coefficients` (B, H, p), whether each fit (B) has `converged`, and its `fitted` τ (B, H, n).

    `left_out`, if it was asked for, is τ at each unit from the fit without it, by one Newton step.
    """

    coefficients: Floats
    converged: Flags
    fitted: Floats
    left_out: Floats


def fit_multinomial(
    features: Floats,
    base: np.ndarray,
    codes: Integers,
    weights: Floats,
    penalties: Floats,
    start: Floats | None = None,
    runs: Integers | None = None,
    leave_out: bool = True,
) -> Logit:
    """Maximise Σ w log τ_own − ½ Σ penalty β², for `features` (B, p, n) whose first row is 1.

    `base` is (B, H, n) or (B, H, 1), `codes` and `weights` are (B, n), and `penalties` is (p).
    Neighbours with the same number in `runs` (B, n) are left out together.
    """
    shape = (len(base), base.shape[1], features.shape[1])
    coefficients = np.zeros(shape) if start is None else start.copy()
    runs = np.empty((len(base), 0), np.int32) if runs is None else runs
    features, base, weights = map(for_kernel, (features, base, weights))
    codes, runs = (for_kernel(each, np.int32) for each in (codes, runs))
    checkpoint()
    arrays, count = (features, base, weights, codes, runs), coefficients[0].size
    if count**2 * (codes.shape[1] / 4 + count / 3) < _MOST_DENSE_WORK:
        return Logit(coefficients, *_fit(*arrays, penalties, coefficients, leave_out))
    fits = []
    for own in (slice(sample, sample + 1) for sample in range(len(base))):
        levels = levels_among(features[own][0])
        if start is None:
            expect_wait(expected_seconds(levels, shape[1], codes.shape[1]), _MANY_LEVELS)
        given = features[own], base[own], weights[own], codes[own], runs[own], penalties
        information = partial(LevelledInformation, levels)
        fits.append(plain_multinomial.fit(*given, coefficients[own], leave_out, information))
    return Logit(coefficients, *map(np.concatenate, zip(*fits, strict=True)))


def probabilities(logs: Floats) -> Floats:
    """exp(`logs`) (B, H, M), scaled to add up to 1 over H. `logs` may be overwritten."""
    return _probabilities(np.ascontiguousarray(logs, float))


@with_twin(plain_multinomial.probabilities)
@kernel
def _probabilities(logs: Floats) -> Floats:
    work = np.empty((2, logs.shape[2]))
    top, total = work[0], work[1]
    for sample in range(len(logs)):
        for unit in range(len(top)):
            top[unit], total[unit] = -np.inf, 0.0
        for domain in range(logs.shape[1]):
            log = logs[sample, domain]
            for unit in range(len(top)):
                top[unit] = np.fmax(top[unit], log[unit])
        for domain in range(logs.shape[1]):
            log = logs[sample, domain]
            for unit in range(len(top)):
                # Smaller numbers would become subnormal, which is slow, and change no sum.
                log[unit] = exponential(max(log[unit] - top[unit], -200.0))
                total[unit] += log[unit]
        for unit in range(len(top)):
            total[unit] = 1 / total[unit]
        for domain in range(logs.shape[1]):
            log = logs[sample, domain]
            for unit in range(len(top)):
                log[unit] *= total[unit]
    return logs


@with_twin(plain_multinomial.fit)
@kernel
def _fit(
    features: Floats,
    base: Floats,
    weights: Floats,
    codes: Integers,
    runs: Integers,
    penalties: Floats,
    coefficients: Floats,
    leave_out: bool,
) -> tuple[Flags, Floats, Floats]:
    batch, domains, count = coefficients.shape
    converged, found = np.zeros(batch, np.bool_), np.empty((batch, domains, codes.shape[1]))
    left_out = np.empty((batch * leave_out, domains, codes.shape[1]))
    size = codes.shape[1] + -codes.shape[1] % PADDING
    own, factors, weight = aligned(count, size), aligned(domains, size), aligned(1, size)[0]
    fitted, logs, work = aligned(domains, size), aligned(domains, size), aligned(3, size)
    members, changes = aligned(domains, size), aligned(domains, size)
    factor = np.empty((domains * count, domains * count))
    inverse, gradient, step = np.empty(factor.shape), np.empty(len(factor)), np.empty(len(factor))
    for sample in range(batch):
        slopes, code, stated = coefficients[sample], codes[sample], weights[sample]
        _pad(features[sample], own)
        _pad(base[sample], factors)
        for unit in range(len(code)):
            weight[unit] = stated[unit]
        for domain in range(domains):
            for unit in range(len(code)):
                members[domain, unit] = 1.0 if code[unit] == domain else 0.0
        height = _evaluate(own, factors, weight, members, penalties, slopes, logs, fitted, work)
        for _ in range(MOST_STEPS):
            _derivatives(own, weight, members, penalties, slopes, fitted, gradient, factor, work)
            _factorise(factor)
            for place in range(len(step)):
                step[place] = gradient[place]
            _solve(factor, step)
            gain = 0.0
            for place in range(len(step)):
                gain += step[place] * gradient[place]
            # Take the whole step, then go back by halves until it is an improvement.
            change, reached = 1.0, height
            for _ in range(60):
                for domain in range(domains):
                    for row in range(count):
                        slopes[domain, row] += change * step[domain * count + row]
                reached = _evaluate(
                    own, factors, weight, members, penalties, slopes, logs, fitted, work
                )
                if reached >= height or gain < SETTLED:
                    break
                change = -abs(change) / 2
            height = reached
            if gain < SETTLED:
                converged[sample] = True
                break
        _pad(fitted, found[sample])
        if not leave_out:
            continue
        if runs.shape[1]:
            _leave_runs_out(own, weight, code, runs[sample], fitted, factor, changes, step)
        else:
            _invert(factor, inverse)
            _leave_out(own, weight, members, fitted, inverse, changes, work)
        for domain in range(domains):
            for unit in range(size):
                logs[domain, unit] -= changes[domain, unit]
        _posterior(factors, logs, fitted, work)
        _pad(fitted, left_out[sample])
    return converged, found, left_out


@inner_kernel
def _pad(rows: Floats, copies: Floats) -> None:
    """Copy as much of each row as fits, and fill any room with its last value."""
    size = min(rows.shape[1], copies.shape[1])
    for place in range(len(rows)):
        row, copy = rows[place], copies[place]
        for unit in range(size):
            copy[unit] = row[unit]
        last, rest = row[size - 1], copy[size:]
        for unit in range(len(rest)):
            rest[unit] = last


@inner_kernel
def _evaluate(
    features: Floats,
    base: Floats,
    weights: Floats,
    members: Floats,
    penalties: Floats,
    slopes: Floats,
    logs: Floats,
    fitted: Floats,
    work: Floats,
) -> float:
    """Set `logs` to β′f and `fitted` to τ, and return the penalised log-likelihood."""
    height = 0.0
    for domain in range(len(base)):
        log, factor, intercept = logs[domain], base[domain], slopes[domain, 0]
        for unit in range(len(weights)):
            log[unit] = intercept if factor[unit] > 0 else -1e300
        for row in range(1, len(features)):
            slope, feature = slopes[domain, row], features[row]
            for unit in range(len(weights)):
                log[unit] += slope * feature[unit]
        for row in range(len(features)):
            height -= 0.5 * penalties[row] * slopes[domain, row] ** 2
    _posterior(base, logs, fitted, work)
    top, total = work[0], work[1]
    for domain in range(len(base)):
        log, member = logs[domain], members[domain]
        for unit in range(len(weights)):
            top[unit] -= log[unit] * member[unit]
    for unit in range(len(weights)):
        loss = top[unit] + _logarithm(total[unit])
        height -= weights[unit] * loss if weights[unit] > 0 else 0.0
    return height


@inner_kernel
def _logarithm(value: float) -> float:
    """log(value) for value > 1e-308, to about 1e-15. Unlike the C library's, it vectorises."""
    # value = 2^k · m with m from √½ to √2, and log m = 2 artanh((m − 1) / (m + 1)).
    bits = np.float64(value).view(np.int64)
    twos = (bits - 0x3FE6A09E667F3BCD) >> 52
    rest = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (rest - 1) / (rest + 1)
    square, series = ratio * ratio, 1 / 17
    for odd in (15, 13, 11, 9, 7, 5, 3, 1):
        series = series * square + 1 / odd
    return float(np.int32(twos) * 0.6931471805599453 + 2 * ratio * series)


@inner_kernel
def _posterior(base: Floats, logs: Floats, fitted: Floats, work: Floats) -> None:
    """Set `fitted`; `work` is left with each unit's largest log, and its sum of terms."""
    top, total, inverse = work[0], work[1], work[2]
    for unit in range(len(top)):
        top[unit], total[unit] = -np.inf, 1e-300
    for domain in range(len(base)):
        log = logs[domain]
        for unit in range(len(top)):
            top[unit] = np.fmax(top[unit], log[unit])
    for domain in range(len(base)):
        log, factor, part = logs[domain], base[domain], fitted[domain]
        for unit in range(len(top)):
            part[unit] = factor[unit] * exponential(log[unit] - top[unit])
            total[unit] += part[unit]
    for unit in range(len(top)):
        inverse[unit] = 1 / total[unit]
    for domain in range(len(base)):
        part = fitted[domain]
        for unit in range(len(top)):
            part[unit] *= inverse[unit]


@inner_kernel
def _derivatives(
    features: Floats,
    weights: Floats,
    members: Floats,
    penalties: Floats,
    slopes: Floats,
    fitted: Floats,
    gradient: Floats,
    information: Floats,
    work: Floats,
) -> None:
    """The gradient, and the lower triangle of the information."""
    count, spread = len(features), work[0]
    for domain in range(len(fitted)):
        part, member = fitted[domain], members[domain]
        for row in range(count):
            feature, total = features[row], -penalties[row] * slopes[domain, row]
            for unit in range(len(weights)):
                total += weights[unit] * (member[unit] - part[unit]) * feature[unit]
            gradient[domain * count + row] = total
        here = domain * count
        for row in range(count):
            for column in range(count):
                information[here + row, here + column] = penalties[row] * (row == column)
        # τ_h (1 − τ_h) is the sum of τ_h τ_g over the others, so each pair serves three blocks.
        for other in range(domain):
            second, there = fitted[other], other * count
            for unit in range(len(weights)):
                spread[unit] = weights[unit] * part[unit] * second[unit]
            for row in range(count):
                for column in range(row + 1):
                    first, last, total = features[row], features[column], 0.0
                    for unit in range(len(weights)):
                        total += spread[unit] * first[unit] * last[unit]
                    information[here + row, there + column] = -total
                    information[here + column, there + row] = -total
                    information[here + row, here + column] += total
                    information[there + row, there + column] += total


@inner_kernel
def _factorise(matrix: Floats) -> None:
    """Cholesky in place, with the diagonal inverted. A direction without information gets 0.

    One such direction is always there: adding the same to every domain's intercept.
    """
    for row in range(len(matrix)):
        whole = matrix[row, row]
        for column in range(row + 1):
            left = matrix[row, column]
            for earlier in range(column):
                left -= matrix[row, earlier] * matrix[column, earlier]
            if column < row:
                matrix[row, column] = left * matrix[column, column]
            else:
                matrix[row, row] = 1 / np.sqrt(left) if left > 1e-10 * whole + 1e-14 else 0.0


@inner_kernel
def _solve(factor: Floats, vector: Floats) -> None:
    for row in range(len(vector)):
        left = vector[row]
        for earlier in range(row):
            left -= factor[row, earlier] * vector[earlier]
        vector[row] = left * factor[row, row]
    for row in range(len(vector) - 1, -1, -1):
        found = vector[row] * factor[row, row]
        vector[row] = found
        for earlier in range(row):
            vector[earlier] -= factor[row, earlier] * found


@inner_kernel
def _invert(factor: Floats, inverse: Floats) -> None:
    for row in range(len(inverse)):
        for column in range(len(inverse)):
            inverse[row, column] = row == column
        _solve(factor, inverse[row])


@inner_kernel
def _leave_out(
    features: Floats,
    weights: Floats,
    members: Floats,
    fitted: Floats,
    inverse: Floats,
    changes: Floats,
    work: Floats,
) -> None:
    """Set `changes` to each unit's own part in its β′f: w M (z − τ) / (1 − leverage).

    M_hg = f′ I⁻¹_hg f, and the leverage is w times the trace of M (diag τ − τ τ′).
    """
    count, product, leverage = len(features), work[0], work[1]
    for unit in range(len(weights)):
        leverage[unit] = 0.0
    for domain in range(len(fitted)):
        change, part = changes[domain], fitted[domain]
        for unit in range(len(weights)):
            change[unit] = 0.0
        for other in range(len(fitted)):
            same, second, member = 1.0 * (other == domain), fitted[other], members[other]
            for unit in range(len(weights)):
                product[unit] = 0.0
            for row in range(count):
                for column in range(count):
                    first, last = features[row], features[column]
                    entry = inverse[domain * count + row, other * count + column]
                    for unit in range(len(weights)):
                        product[unit] += entry * first[unit] * last[unit]
            for unit in range(len(weights)):
                change[unit] += product[unit] * (member[unit] - second[unit])
                leverage[unit] += product[unit] * part[unit] * (same - second[unit])
    for domain in range(len(fitted)):
        change = changes[domain]
        for unit in range(len(weights)):
            kept = 1 - min(weights[unit] * leverage[unit], MOST_LEVERAGE)
            change[unit] *= weights[unit] / kept


@inner_kernel
def _leave_runs_out(
    features: Floats,
    weights: Floats,
    codes: Integers,
    runs: Integers,
    fitted: Floats,
    factor: Floats,
    changes: Floats,
    step: Floats,
) -> None:
    """`_leave_out` for runs: the Newton step of a run's score, over 1 − its leverage along that."""
    count, start = len(features), 0
    for end in range(1, len(runs) + 1):
        if end < len(runs) and runs[end] == runs[start]:
            continue
        for place in range(len(step)):
            domain, step[place] = place // count, 0.0
            for unit in range(start, end):
                surprise = (codes[unit] == domain) - fitted[domain, unit]
                step[place] += weights[unit] * surprise * features[place % count, unit]
        _solve(factor, step)
        gain, curvature = 1e-300, 0.0
        for unit in range(start, end):
            mean, square = 0.0, 0.0
            for domain in range(len(fitted)):
                change = 0.0
                for row in range(count):
                    change += step[domain * count + row] * features[row, unit]
                changes[domain, unit] = change
                mean += fitted[domain, unit] * change
                square += fitted[domain, unit] * change * change
            gain += weights[unit] * (changes[codes[unit], unit] - mean)
            curvature += weights[unit] * (square - mean * mean)
        kept = 1 - min(max(curvature / gain, 0.0), MOST_LEVERAGE)
        for domain in range(len(fitted)):
            for unit in range(start, end):
                changes[domain, unit] /= kept
        start = end
