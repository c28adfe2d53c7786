"""A population's domains in a few figures."""

import numpy as np
import pandas as pd

from mixest.arrays import Integers, divide
from mixest.data.population import Population
from mixest.models.moments import domain_moments


def domain_summary(population: Population) -> pd.DataFrame:
    """Sizes, means, standard deviations and the correlation, for y and the first auxiliary."""
    return _summary(population, population.codes, population.labels)


def summary_with_population(population: Population) -> pd.DataFrame:
    """The `domain_summary`, and last a row for all units."""
    whole = _summary(population, np.zeros_like(population.codes), ("(all)",))
    return pd.concat([*[domain_summary(population)] * population.divided, whole], ignore_index=True)


def _summary(population: Population, codes: Integers, labels: tuple) -> pd.DataFrame:
    values, ones = np.array([[population.x[0], population.y]]), np.ones((1, population.size))
    moments = domain_moments(values, codes[None], ones, len(labels))
    mean, covariance = moments.mean[0], moments.covariance[0]
    spread = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    sizes = np.bincount(codes, minlength=len(labels))
    shown = spread * np.sqrt(divide(sizes, sizes - 1))[:, None]
    return pd.DataFrame(
        {
            "domain": pd.Series(labels, dtype=object),
            "units": sizes,
            "mean_x": mean[:, 0],
            "mean_y": mean[:, 1],
            "sd_x": shown[:, 0],
            "sd_y": shown[:, 1],
            "correlation": divide(covariance[:, 0, 1], spread.prod(axis=1)),
        }
    )
