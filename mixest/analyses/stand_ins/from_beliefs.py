"""Stand-ins for a frame without a sample, from what the user expects of y and the domains."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mixest.analyses.stand_ins.from_sample import SEED
from mixest.analyses.stand_ins.likeness import normal_scores
from mixest.analyses.stand_ins.neighbours import mid_ranks
from mixest.analyses.stand_ins.options import Beliefs
from mixest.arrays import Floats, Integers
from mixest.data.crossing import complete_crossed
from mixest.data.population import Population
from mixest.data.stand_ins import StandIns
from mixest.errors import MixestError
from mixest.sampling.drawing import LEAST_IN_DOMAIN
from mixest.wording import listed, number, quoted


def believed(
    frame: pd.DataFrame, population: Population, beliefs: Beliefs, cluster: str | None, count: int
) -> StandIns:
    """y and the domain each follow the first auxiliary by a normal copula.

    Without `beliefs.shares`, the `population` has its domains already.
    """
    if not population.numeric_count:
        raise MixestError("Without a sample, y follows a numeric auxiliary. Name one in x.")
    if (cluster is None) != (beliefs.intraclass is None):
        raise MixestError(
            "Without a sample, a cluster design needs a statement of how alike a cluster's units "
            "are (intraclass=), and no other design takes one. Give both, or neither."
        )
    x, size = population.x[0], population.size
    clusters = (
        None
        if cluster is None
        else complete_crossed(frame, cluster, "Give every unit a cluster.")[0]
    )
    scores, values = ndtri(mid_ranks(x)), _values(x, beliefs)
    scores /= scores.std()
    domains = _ordered_domains(size, beliefs)

    def dealt(
        ordered: np.ndarray, correlation: float, generator: np.random.Generator
    ) -> np.ndarray:
        noise = normal_scores(generator, size, clusters, beliefs.intraclass or 0.0)
        found = np.empty_like(ordered)
        found[np.argsort(correlation * scores + np.sqrt(1 - correlation**2) * noise)] = ordered
        return found

    generators = [np.random.default_rng([SEED, number]) for number in range(1, count + 1)]
    y = tuple(dealt(values, beliefs.correlation or 0.0, each) for each in generators)
    codes = tuple(
        population.codes if domains is None else dealt(domains, beliefs.separation or 0.0, each)
        for each in generators
    )
    caution = _caution(population, beliefs, values)
    return StandIns(y, codes, {}, "follow your statements about y", (caution,))


def _values(x: Floats, beliefs: Beliefs) -> Floats:
    """y has the distribution of x. A mean alone rescales it, so that a positive x stays so."""
    values, mean = np.sort(x), x.mean()
    if beliefs.y_sd is not None:
        values = mean + (values - mean) * beliefs.y_sd / x.std()
    elif beliefs.y_mean is not None and x.min() >= 0 and beliefs.y_mean > 0:
        return values * beliefs.y_mean / mean
    return values if beliefs.y_mean is None else values + beliefs.y_mean - mean


def _ordered_domains(size: int, beliefs: Beliefs) -> Integers | None:
    if beliefs.shares is None:
        return None
    sizes = np.diff(np.rint(size * np.cumsum(beliefs.shares) / sum(beliefs.shares)), prepend=0)
    if sizes.min() < LEAST_IN_DOMAIN:
        raise MixestError(
            f"Domain {sizes.argmin() + 1} would have under {LEAST_IN_DOMAIN} of the frame's "
            f"{size:,} units. Give it a larger share (shares=)."
        )
    return np.arange(len(sizes), dtype=np.int32).repeat(sizes.astype(int))


def _caution(population: Population, beliefs: Beliefs, y: Floats) -> str:
    x = quoted(population.x_names[0])
    said = [f"y follows {x} with a correlation of {beliefs.correlation:g}"]
    if beliefs.shares:
        said.append(f"x separates the domains by {beliefs.separation:g}")
    if beliefs.intraclass is not None:
        said.append(f"a cluster's units are alike by {beliefs.intraclass:g}")
    return (
        f"No sample backs these figures. They rest on your statement that {listed(said)}, and "
        f"their range does not allow for that being wrong. y is taken to have the shape of x, "
        f"a mean of {number(float(y.mean()))} and a standard deviation of {number(float(y.std()))}."
    )
