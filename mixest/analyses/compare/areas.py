"""Many domains' means, summarised by how many sampled units a domain can expect."""

import numpy as np
import pandas as pd

from mixest.analyses.compare.ranges import ENDS, RANGED, has_ranges
from mixest.arrays import Floats

# Beyond this, domains are shown together and not one by one.
MANY_DOMAINS = 11
AVERAGES = (
    "Domains are grouped by their expected sample size. Efficiency, CV and interval score are "
    "their medians; the rest are averages, bias without its sign, over the samples in which a "
    "domain had an estimate."
)
_BOUNDS = np.array([2, 5, 10, 30])
_CLASSES = np.array(["under 2", "2 to 5", "5 to 10", "10 to 30", "30 or more"])


def by_sample_size(table: pd.DataFrame, expected: dict[tuple[str, int], Floats]) -> pd.DataFrame:
    """Averages over the domains of a class. `expected` (H) is for each design and sample size."""
    rows = table[table["target"] == "domain_mean"]
    blocks = rows.groupby(["design", "n", "estimator"], sort=False).size().index
    classes = [
        np.searchsorted(_BOUNDS, expected[design, n], side="right") for design, n, _ in blocks
    ]
    rows = rows.assign(
        sampled=np.concatenate(classes),
        bias=rows["bias"].abs(),
        estimated=100 * rows["usable"] / (rows["usable"] + rows["failed"]),
    ).sort_values("sampled", kind="stable")
    groups = rows.groupby(["design", "n", "sampled", "estimator"], sort=False)
    ends = ENDS * has_ranges(rows)
    summary = groups[
        ["estimated", *(name + end for name in RANGED for end in ("", "_mcse", *ends))]
    ].mean()
    # A ratio from the few samples that reach a tiny domain can be wild.
    for ratio in (
        name + end for name in ("efficiency", "interval_score", "cv") for end in ("", *ends)
    ):
        summary[ratio] = groups[ratio].median()
    summary.insert(0, "domains", groups.size())
    summary = summary.reset_index()
    return summary.assign(sampled=_CLASSES[summary["sampled"]])
