"""A pilot sample beside a frame that need not hold its units, so that the model can be fitted."""

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.data.population import Population, Variables
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.estimators.batch import Batch, Survey
from mixest.sampling.scheme import Draws, Scheme


def pilot_batch(
    x: Floats, numeric_count: int, y: Floats, codes: Integers, probabilities: Floats
) -> Batch:
    """The last n columns of `x` (q, M) are the pilot's. The other arrays (n) are its own too."""
    total, count = x.shape[1], len(y)

    def spread(values: np.ndarray, fill: float) -> np.ndarray:
        return np.concatenate([np.full(total - count, fill, values.dtype), values])

    units = Population(
        y=spread(y, np.nan),
        x=x,
        codes=spread(codes, -1),
        labels=tuple(range(codes.max() + 1)),
        x_names=tuple(map(str, range(len(x)))),
        numeric_count=numeric_count,
        variables=Variables(y="y", domain="class"),
        success_label=None,
        index=pd.RangeIndex(total),
    )
    scheme = Scheme(spread(probabilities, np.nan), count)
    survey = Survey(units, scheme, AuxiliaryInformation.of_frame(units))
    return Batch(survey, Draws.of(np.arange(total - count, total)[None]))
