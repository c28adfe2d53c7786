"""What `em_assisted` predicts for each unit of the frame."""

import numpy as np
import pandas as pd

from mixest.analyses.estimate.analysis import Analysis
from mixest.arrays import divide
from mixest.data.columns import MOST_DOMAINS
from mixest.estimators.assisted.estimator import working_model


def units_table(analysis: Analysis) -> pd.DataFrame:
    batch, frame, invited = analysis.batch, analysis.population, analysis.invited.sample
    labels = frame.labels if frame.domain_count <= MOST_DOMAINS else ()
    # Where y was asked in some domains only, it is predicted for a unit that is in one of them.
    asked, parts = batch.survey.asked, []
    for each in batch.once(working_model).predictions():
        own = each.posterior[0]
        sums = (own * (batch.sample.domain_means.T + each.deviations[0]))[asked].sum(axis=0)
        parts.append((own[: len(labels)], own.argmax(axis=0), divide(sums, own[asked].sum(axis=0))))
    posterior, codes, predicted = map(np.hstack, zip(*parts, strict=True))
    # A known domain that the sample missed has no line.
    predicted[batch.sample.counts[0, codes] == 0] = np.nan
    columns = {
        "sampled": np.bincount(invited.units[invited.weights > 0], minlength=frame.size) > 0,
        "likeliest_domain": pd.Categorical.from_codes(codes, pd.Index(frame.labels)),
        "predicted_y": predicted,
        **{f"posterior_{label}": row for label, row in zip(labels, posterior, strict=True)},
    }
    table = pd.DataFrame(columns, index=frame.index)
    for name, ids in analysis.rows.items():
        table.insert(0, name, ids.array, allow_duplicates=True)
    return table
