"""The one sample that a lesson puts on display."""

from collections.abc import Sequence

import numpy as np

from mixest.arrays import Floats
from mixest.errors import MixestError
from mixest.teaching.scenarios import PanelRun


def first_samples(runs: Sequence[PanelRun], example: str | None) -> list[int]:
    """The sample that each panel begins with. Panels of the same samples display the same one.

    A full pile ends on the sample on display. A panel of only some samples begins with it, and
    only if an `example` is asked for, since that changes its figures.
    """
    firsts = []
    for run in runs:
        whole = run.count == run.samples.count
        if example == "first" or not (whole or example):
            firsts.append(int(whole))
            continue
        alike = [each for each in runs if each.panel.samples_key == run.panel.samples_key]
        distances = sum(_distances(each, example == "miss") for each in alike)
        firsts.append(int(np.argmin(distances)) + whole)
    if example == "miss" and not any(run.distribution.missed.any() for run in runs):
        raise MixestError("Its example is a “miss”, but no interval misses. Leave that entry out.")
    return firsts


def _distances(run: PanelRun, missing: bool) -> Floats:
    """From the typical sample: one whose error has the median size, and the more common sign."""
    own = run.distribution
    errors = own.values - run.truth
    among = own.missed if missing and own.missed.any() else ~np.isnan(errors)
    sizes = np.abs(np.nan_to_num(errors))
    ranks = np.searchsorted(np.sort(sizes[among]), sizes) / among.sum()
    rarer_sign = (errors < 0) != (np.mean(errors[among] < 0) > 0.5)
    return np.abs(ranks - 0.5) + rarer_sign + 2 * ~among
