"""What `em_assisted` predicts for each unit of the frame."""

import numpy as np
import pandas as pd

from mixest.analyses.estimate.analysis import Analysis
from mixest.arrays import Floats, Integers, divide, sign_limits
from mixest.data.columns import MOST_DOMAINS
from mixest.estimators.assisted.estimator import working_model
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.adjusted import observed_units

_NEGLIGIBLE = 1e-100


def units_table(analysis: Analysis) -> pd.DataFrame:
    frame, invited = analysis.population, analysis.invited.sample
    posterior, codes, predicted = analysis.batch.once(_predictions)
    if analysis.level is not None:
        of_labels = (observed_units(each).once(_predictions)[2] for each in analysis.levels)
        predicted = divide(predicted, np.sum([*of_labels], axis=0))
    columns = {
        "sampled": np.bincount(invited.units[invited.weights > 0], minlength=frame.size) > 0,
        "likeliest_domain": pd.Categorical.from_codes(codes, pd.Index(frame.labels)),
        "predicted_y": predicted,
        **{f"posterior_{label}": row for label, row in zip(frame.labels, posterior, strict=False)},
    }
    table = pd.DataFrame(columns, index=frame.index)
    for name, ids in analysis.rows.items():
        table.insert(0, name, ids.array, allow_duplicates=True)
    return table


def _predictions(batch: Batch) -> tuple[Floats, Integers, Floats]:
    """Each unit's probabilities (H, N) unless there are too many, its likeliest domain, and y."""
    frame, sample = batch.frame, batch.sample
    shown = frame.domain_count * (frame.domain_count <= MOST_DOMAINS)
    # Where y was asked in some domains only, it is predicted for a unit that is in one of them.
    asked, parts = batch.survey.asked, []
    for each in batch.once(working_model).predictions():
        own, lines = each.posterior[0], sample.domain_means.T + each.deviations[0]
        sums = (own * lines)[asked].sum(axis=0)
        parts.append((own[:shown], own.argmax(axis=0), divide(sums, own[asked].sum(axis=0))))
    posterior, codes, predicted = map(np.hstack, zip(*parts, strict=True))
    # A stratum rules a domain out by a vast divisor, which should read as 0.
    posterior[posterior < _NEGLIGIBLE] = 0
    # A known domain that the sample missed has no line.
    predicted[sample.counts[0, codes] == 0] = np.nan
    return posterior, codes, predicted.clip(*_possible_range(batch))


def _possible_range(batch: Batch) -> tuple[float, float]:
    """A straight line leaves 0 to 1, and the one sign that all sampled amounts have."""
    return (0.0, 1.0) if batch.targets.proportion else sign_limits(batch.sample.y)
