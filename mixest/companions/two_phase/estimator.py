"""The estimator T_e = m Π (x̄_j / x̄′_j)^a_j, on one survey or on many simulated ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.analyses.compare.summary import mean_with_error
from mixest.arrays import Flags, Floats, divide
from mixest.checks import all_named, as_list, whole_number
from mixest.companions.two_phase.moments import RatioMoments, moments_from_units
from mixest.companions.two_phase.optimum import Sizes
from mixest.data import columns
from mixest.errors import MixestError
from mixest.results import TableResult
from mixest.sampling.designs.equal import draw_in_segments
from mixest.wording import measured, quoted

_BATCH_VALUES = 500_000


def estimate_two_phase(
    data: pd.DataFrame,
    *,
    y: Sequence[str],
    x: str | Sequence[str],
    sampled: str,
    followed: str,
    units: int,
) -> TableResult:
    """Estimate the ratio of two means from a two-phase survey (Khare and Sinha 2014).

    Both phases are simple random samples, and some nonrespondents of the second are followed up.

    Parameters
    ----------
    data
        A row for each unit of the first phase.
    y
        The two study variables, with the numerator first. They are blank where no answer was given.
    x
        The auxiliaries, which are known in every row.
    sampled, followed
        The 0/1 columns that mark the second phase, and those who answered only on follow-up.
    units
        The size of the population.

    Returns
    -------
    TableResult
        Its `to_frame()` has the `estimate` and its standard error `se`, without and with x.

    Examples
    --------
    >>> data = mixest.load_example("municipalities")[::2].assign(late=0)
    >>> data = data.assign(tax=data["RMT85"][::3], asked=data.index % 6 == 0)
    >>> result = mixest.estimate_two_phase(data, y=["tax", "P85"], x="ME84", sampled="asked",
    ...                                    followed="late", units=281)
    >>> result.to_frame()["estimate"].round(2).tolist()
    [7.68, 7.61]
    """
    columns.require_table(data)
    names = variable_names(y, x)
    count = whole_number(units, "The number of units", least=len(data))
    values = np.array(
        [columns.numbers(data, name) for name in names[:2]]
        + [columns.complete_numbers(data, name) for name in names[2:]]
    )
    second, known = columns.marks(data, sampled), ~np.isnan(values[:2]).any(axis=0)
    problem = "says “not sampled” beside y"
    columns.refuse_cells(data, sampled, known & ~second, problem, "Mark the row.")
    followed_up = known & columns.marks(data, followed)
    nonrespondents = second & (~known | followed_up)
    if known.sum() <= len(names) or (nonrespondents.sum() > followed_up.sum() < 2):
        raise MixestError(
            f"The estimator needs over {len(names)} units with both y, and two of any "
            f"nonrespondents followed up. Check {quoted(sampled)} and {quoted(followed)}."
        )
    weights = follow_up_weights(nonrespondents[None, second], followed_up[None, second])
    moments = moments_from_units(
        names, values[:, known], weights[0, known[second]], followed_up[known], count
    )
    k = float(divide(nonrespondents.sum(), followed_up.sum(), fill=1.0))
    rows = []
    for label, used in (("none", moments.with_auxiliaries(0)), (", ".join(names[2:]), moments)):
        kept = values[None, : len(used.means)]
        first_means = kept[:, 2:].mean(axis=2)
        value = ratio_estimates(np.nan_to_num(kept[..., second]), weights, first_means, used)[0]
        rows.append((label, value, np.sqrt(max(used.mse(len(data), second.sum(), k), 0))))
    _, value, error = rows[-1]
    if np.isnan(value):
        raise MixestError("An auxiliary's mean changes sign between the phases. Leave it out.")
    summary = (
        f"The ratio of {quoted(names[0])} to {quoted(names[1])} is {measured(value, error)}, with "
        f"a standard error of {measured(error, error)}."
    )
    note = "The standard error is a large-sample one, and too small where few units answered."
    settings = {"y": names[:2], "x": names[2:], "sampled": sampled, "followed": followed}
    table = pd.DataFrame(rows, columns=["auxiliaries", "estimate", "se"])
    return TableResult(summary, (note,), {**settings, "units": count}, table)


def variable_names(y: Sequence[str] | None, x: str | Sequence[str] | None) -> list[str]:
    names = as_list(y) + all_named(x)
    if len(as_list(y)) != 2 or len(set(names)) < len(names) or len(names) > 22:
        raise MixestError("Name two study variables and up to 20 auxiliaries, all different.")
    return names


def follow_up_weights(nonrespondents: Flags, followed: Flags) -> Floats:
    """Hansen and Hurwitz's weights (B, n), equation 2.1."""
    k = divide(nonrespondents.sum(axis=1), followed.sum(axis=1), fill=0.0)
    return ~nonrespondents + followed * k[:, None]


def ratio_estimates(
    second: Floats, weights: Floats, first_means: Floats, moments: RatioMoments
) -> Floats:
    """Equation 3.8, from the `second` phase (B, 2 + p, n) and the first one's means of x (B, p)."""
    totals = (second[:, :2] @ weights[..., None])[..., 0]
    changes = divide(second[:, 2:].mean(axis=2), first_means)
    logs = np.log(np.where(changes > 0, changes, np.nan))
    return divide(totals[:, 0], totals[:, 1]) * np.exp(logs @ moments.exponents)


def simulated_mse(
    values: Floats, nonrespondents: Flags, moments: RatioMoments, sizes: Sizes, count: int, rng: int
) -> tuple[float, float]:
    """The mean squared error over `count` simulated surveys, and its Monte Carlo error."""
    generator, errors = np.random.default_rng(rng), []
    step = max(_BATCH_VALUES // (sizes.first * len(values)), 1)
    units, first_size = np.array([[len(nonrespondents)]]), np.array([[sizes.first]])
    for start in range(0, count, step):
        drawn = draw_in_segments(units, first_size, generator, min(step, count - start))
        # After shuffling, the leading units are a random second phase.
        generator.permuted(drawn, axis=1, out=drawn)
        first = values[: len(moments.means), drawn].swapaxes(0, 1)
        second, absent = first[..., : sizes.second], nonrespondents[drawn[:, : sizes.second]]
        wanted = np.maximum(np.rint(absent.sum(axis=1, keepdims=True) / sizes.k), 1)
        weights = follow_up_weights(absent, absent & (absent.cumsum(axis=1) <= wanted))
        estimates = ratio_estimates(second, weights, first[:, 2:].mean(axis=2), moments)
        errors.append(estimates - moments.ratio)
    mse, error = mean_with_error(np.concatenate(errors)[:, None] ** 2)
    return float(mse[0]), float(error[0])
