"""What a calibration did to the weights."""

from collections.abc import Iterator, Mapping

import numpy as np

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.estimators.batch import Batch
from mixest.inference.evaluation import Evaluation
from mixest.wording import counted, listed, number, quoted

# Of the unsampled units that the design weights give a domain, under this part is next to none.
_LEAST_PART = 0.2


def negative_weights(evaluations: Mapping[str, Evaluation]) -> Iterator[Diagnostic]:
    weights = evaluations["greg"].point.weights if "greg" in evaluations else None
    if weights is not None and (count := int((weights < 0).sum())):
        yield Diagnostic(
            "Negative weights",
            f"The regression estimator gives {counted(count, 'unit')} a negative weight. To "
            "publish weights, use raking, or set bounds.",
        )


def vanishing_domains(batch: Batch, evaluations: Mapping[str, Evaluation]) -> Iterator[Diagnostic]:
    """A domain's mean divides by its estimated size, which calibration can take to nothing."""
    sample, records = batch.sample, batch.survey.records
    if not records.divided or batch.survey.known_sizes is not None:
        return
    counts, by_design = sample.counts[0], sample.domain_sums(sample.weights * sample.complete_cases)
    found = []
    for each in evaluations.values():
        calibrated = each.estimator.calibrates or each.estimator.name == "mixture_weights"
        if not calibrated or each.point.weights is None:
            continue
        sizes = sample.domain_sums(each.point.weights * sample.complete_cases)[0]
        low = (by_design[0] > counts + 1) & (sizes - counts < _LEAST_PART * (by_design[0] - counts))
        found += [
            f"{quoted(records.labels[code])} at {number(sizes[code], 3)} by "
            f"{each.estimator.label}, with {counts[code]:,} sampled"
            for code in np.flatnonzero(low)
        ]
    if found:
        yield Diagnostic(
            "Calibrated sizes",
            "Calibration puts a domain's size near or below its number of sampled units: "
            f"{listed(found, 4)}. Its mean can then be anything. Set bounds, calibrate to fewer "
            "totals, or merge the domain with a similar one.",
            warning=True,
        )
