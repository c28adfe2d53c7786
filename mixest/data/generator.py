"""Generate a population from a table of domains."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from mixest.arrays import Floats
from mixest.checks import Seed, look_up, number_between, seed_of, whole_number
from mixest.data.columns import MOST_DOMAINS
from mixest.errors import MixestError
from mixest.reading.limits import MOST_ROWS
from mixest.wording import listed, quoted

FIELDS = ("size", "mean_x", "mean_y", "sd_x", "sd_y", "correlation")


def _normal(scores: Floats, mean: float, sd: float) -> Floats:
    return mean + sd * scores


def _lognormal(scores: Floats, mean: float, sd: float) -> Floats:
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * scores - variance / 2)


def _gamma(scores: Floats, mean: float, sd: float) -> Floats:
    # The upper tail is inverted directly: its probability would round to 1 from below.
    return special.gammainccinv((mean / sd) ** 2, special.ndtr(-scores)) * sd**2 / mean


@dataclass(frozen=True)
class Distribution:
    """`transform` turns standard normal scores into values of a given mean and SD."""

    label: str
    transform: Callable[[Floats, float, float], Floats]
    positive: bool


DISTRIBUTIONS = {
    "normal": Distribution("Normal", _normal, positive=False),
    "lognormal": Distribution("Lognormal", _lognormal, positive=True),
    "gamma": Distribution("Gamma", _gamma, positive=True),
}


def generate_population(
    domains: pd.DataFrame | Sequence[Mapping[str, object]],
    *,
    distribution: str = "normal",
    outliers: float = 0.0,
    rng: Seed = None,
) -> pd.DataFrame:
    """Generate a population of domains, each with its own means, spreads and correlation.

    Parameters
    ----------
    domains
        A row for each domain, with its `size`, `mean_x`, `mean_y`, `sd_x`, `sd_y`, `correlation`
        and, if wanted, a label in `domain`. These describe x and y themselves, never their logs.
    distribution
        The distribution of x and y within a domain: `"normal"`, `"lognormal"` or `"gamma"`.
    outliers
        The share of each domain's units whose x, y or both rise by 5 to 10 standard deviations.
    rng
        A seed or a NumPy generator. The same seed gives the same population.

    Returns
    -------
    pandas.DataFrame
        A row for each unit, with the columns `domain`, `x` and `y`.

    Examples
    --------
    >>> domain = dict(size=500, mean_x=8, mean_y=4, sd_x=1, sd_y=1, correlation=0.5)
    >>> mixest.generate_population([domain, domain | {"mean_x": 14}], rng=1).shape
    (1000, 3)
    """
    shape = look_up(DISTRIBUTIONS, distribution, "distribution")
    outliers = number_between(outliers, "The share of outliers", 0, 0.5)
    rows = _checked_rows(domains)
    generator = np.random.default_rng(seed_of(rng))
    drawn = [_draw(label, row, shape, outliers, generator) for label, row in rows.items()]
    x, y = np.hstack(drawn)
    codes = np.repeat(np.arange(len(rows)), [int(row["size"]) for row in rows.values()])
    labels = pd.Categorical.from_codes(codes, pd.Index(list(rows)))
    return pd.DataFrame({"domain": labels, "x": x, "y": y})


def _checked_rows(
    domains: pd.DataFrame | Sequence[Mapping[str, object]],
) -> dict[object, dict[str, float]]:
    table = pd.DataFrame(domains) if isinstance(domains, pd.DataFrame | list | tuple) else None
    if table is None or not 1 <= len(table) <= MOST_DOMAINS:
        raise MixestError(f"Describe from 1 to {MOST_DOMAINS} domains, one in each row.")
    if absent := [name for name in FIELDS if name not in table]:
        raise MixestError(
            f"The table of domains lacks {listed(absent)}. Give them for each domain."
        )
    rows: dict[object, dict[str, float]] = {}
    for position, row in enumerate(table.to_dict("records"), start=1):
        label = row.get("domain")
        label = position if pd.isna(label) or not str(label).strip() else label
        if label in rows:
            raise MixestError(f"Two domains are called {quoted(label)}. Rename one.")
        of = f"of domain {quoted(label)}"
        if any(pd.isna(row[name]) for name in FIELDS):
            raise MixestError(f"The row {of} has an empty cell. Fill it in, or delete the row.")
        rows[label] = {
            "size": whole_number(row["size"], f"The size {of}", least=1, most=MOST_ROWS),
            "correlation": number_between(row["correlation"], f"The correlation {of}", -1, 1),
        }
        for name in "xy":
            mean, sd, title = f"mean_{name}", f"sd_{name}", f"of {name} {of}"
            rows[label][mean] = number_between(row[mean], f"The mean {title}", -1e50, 1e50)
            rows[label][sd] = number_between(row[sd], f"The standard deviation {title}", 0, 1e50)
    if sum(row["size"] for row in rows.values()) > MOST_ROWS:
        raise MixestError(f"The sizes add up to over {MOST_ROWS:,} units. Make them smaller.")
    return rows


def _draw(
    label: object,
    row: dict[str, float],
    shape: Distribution,
    outliers: float,
    generator: np.random.Generator,
) -> Floats:
    """Draw one domain, (2, size), by transforming correlated normal scores."""
    moments = [(row["mean_x"], row["sd_x"]), (row["mean_y"], row["sd_y"])]
    if shape.positive and any(mean <= 0 or sd > 10 * mean for mean, sd in moments):
        raise MixestError(
            f"A {shape.label.lower()} variable needs a positive mean and a standard deviation of "
            f"at most 10 times that mean. Change domain {quoted(label)}, or choose the normal."
        )

    def transform(first: Floats, second: Floats, correlation: float) -> list[Floats]:
        scores = (first, correlation * first + np.sqrt(1 - correlation**2) * second)
        return [
            (shape.transform if sd > 1e-6 * abs(mean) else _normal)(score, mean, sd)
            for score, (mean, sd) in zip(scores, moments, strict=True)
        ]

    correlation = row["correlation"]
    if shape.positive and row["sd_x"] > 0 and row["sd_y"] > 0:
        correlation = _score_correlation(label, transform, correlation)
    size = int(row["size"])
    first, second = generator.standard_normal((2, size))
    values = np.array(transform(first, second, correlation))
    units = generator.choice(size, round(outliers * size), replace=False)
    moved = np.array([[1, 0, 1], [0, 1, 1]])[:, generator.integers(3, size=len(units))]
    sds = np.array([[row["sd_x"]], [row["sd_y"]]])
    values[:, units] += moved * sds * generator.uniform(5, 10, len(units))
    return values


def _score_correlation(
    label: object, transform: Callable[[Floats, Floats, float], list[Floats]], wanted: float
) -> float:
    """The correlation of the normal scores that gives the skewed values the one wanted."""
    from scipy.optimize import brentq  # Slow to import, and rarely needed.

    nodes, weights = np.polynomial.hermite_e.hermegauss(64)
    first, second = (grid.ravel() for grid in np.meshgrid(nodes, nodes))
    mass = np.outer(weights, weights).ravel()

    def reached(correlation: float) -> float:
        covariance = np.cov(transform(first, second, correlation), aweights=mass, ddof=0)
        return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))

    least, most = reached(-1), reached(1)
    if not least - 1e-9 <= wanted <= most + 1e-9:
        raise MixestError(
            f"With these means and spreads, domain {quoted(label)} can only have a correlation "
            f"from {least:.3f} to {most:.3f}. Change the correlation or lower the spreads."
        )
    target = min(max(wanted, least), most)
    return float(brentq(lambda correlation: reached(correlation) - target, -1, 1))
