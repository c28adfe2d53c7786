"""Efficiency over a grid of generated populations: where the mixture pays and where it does not."""

from itertools import product

import numpy as np
import pandas as pd

from mixest.analyses.compare.call import compare
from mixest.data.generator import generate_population
from mixest.estimators.registry import ESTIMATORS
from mixest.progress import Progress
from mixest.wording import percent

SEPARATIONS = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0)
CORRELATIONS = (0.0, 0.3, 0.5, 0.7, 0.85, 0.95)
DOMAIN_SIZE = 300
REPLICATIONS = 500
# The domains' means of y lie this many standard deviations apart throughout.
Y_SEPARATION = 2.0


def landscape(size: int, seed: int, progress: Progress | None = None) -> pd.DataFrame:
    """Efficiency for three normal domains, by the distance between their means of x, in standard
    deviations, and by the correlation within them. Figures for domains are averages of the three.
    """
    cells, parts = list(product(SEPARATIONS, CORRELATIONS)), []
    steps = np.arange(3)
    for done, (separation, correlation) in enumerate(cells, start=1):
        means = {"mean_x": 10 + separation * steps, "mean_y": 10 + Y_SEPARATION * steps}
        domains = pd.DataFrame(means).assign(
            size=DOMAIN_SIZE, sd_x=1.0, sd_y=1.0, correlation=correlation
        )
        data = generate_population(domains, rng=seed)
        table = compare(
            data, y="y", x="x", domain="domain", n=size, replications=REPLICATIONS, rng=seed
        ).to_frame()
        figures = table.groupby(["estimator", "target"], sort=False, as_index=False)[
            ["efficiency", "efficiency_mcse"]
        ].mean()
        parts.append(figures.assign(separation=separation, correlation=correlation))
        if progress:
            progress(done, len(cells))
    return pd.concat(parts, ignore_index=True)


def landscape_sentence(table: pd.DataFrame, estimator: str) -> str:
    rows = table[(table["estimator"] == estimator) & (table["target"] == "domain_mean")]
    neither, both = (percent(rows["efficiency"].iloc[corner]) for corner in (0, -1))
    return (
        f"For domain means, {ESTIMATORS[estimator].label} has {both}% of the direct estimator's "
        f"mean squared error where x separates the domains and predicts y, and {neither}% where it "
        "does neither."
    )
