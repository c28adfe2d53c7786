"""The interval score (Gneiting and Raftery, 2007), and the sentence on a winner that loses by it.

Coverage alone can be bought with width, so the score charges for both. Arrays have a row for each
replication and a column for each target; NaN marks a sample without an interval.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mixest.analyses.compare.ranges import Portions
from mixest.analyses.compare.summary import ERRORS, interval_quality, mean_with_error, paired_ratio
from mixest.arrays import Floats, divide
from mixest.estimators.registry import DIRECT, declaration_of
from mixest.wording import listed


@dataclass(frozen=True, eq=False)
class Intervals:
    """What is kept of one estimator's intervals, which are slow to compute again.

    `quality` has the columns of coverage and width. `scores` are in each target's natural scale,
    which keeps their squares within floating-point range.
    """

    quality: dict[str, np.ndarray]
    scores: Floats
    # Coverage and width (S, K) in each stand-in, if there are any.
    by_stand_in: dict[str, Floats]

    @classmethod
    def of(
        cls,
        below: Floats,
        above: Floats,
        confidence: float,
        unit: Floats,
        portions: Portions | None = None,
    ) -> "Intervals":
        """From the errors of the two ends."""
        missed_by = np.maximum(below, 0) + np.maximum(-above, 0)
        scores = (above - below) / unit + 2 / (1 - confidence) * (missed_by / unit)
        own = {}
        if portions:
            parts = [interval_quality(below[rows], above[rows]) for rows in portions.rows]
            own = {name: np.array([each[name] for each in parts]) for name in ("coverage", "width")}
        return cls(interval_quality(below, above), scores, own)

    def columns(self, direct: "Intervals") -> dict[str, np.ndarray]:
        """An estimator that states no errors has no rows of scores, and so none in common."""
        common = slice(min(len(self.scores), len(direct.scores)))
        score, error = paired_ratio(self.scores[common], direct.scores[common])
        quality = dict(self.quality)
        count = quality.pop("intervals")
        scored = {"interval_score": 100 * score, "interval_score_mcse": 100 * error}
        return {**quality, **scored, "intervals": count}


def interval_caveat(scores: Mapping[str, Floats], best: Sequence[str], whose: str = "") -> str:
    """A sentence if another estimator's intervals clearly beat those of any of the `best`.

    `scores` are those of the estimators that have intervals. `whose` words the loser where its
    label is not enough.
    """
    if DIRECT.name not in scores:
        return ""
    # Each target counts in units of the direct estimator's score, as in the table.
    weights = divide(1.0, mean_with_error(scores[DIRECT.name])[0])
    weights = np.where(np.isnan(scores[DIRECT.name]), np.nan, weights)
    relative = {name: own * weights for name, own in scores.items()}
    beaten = {
        rival: [name for name in best if name in relative and _is_worse(relative[name], theirs)]
        for rival, theirs in relative.items()
    }
    rivals = [rival for rival, names in beaten.items() if names]
    if not rivals:
        return ""
    # Of rivals that beat as many, the direct estimator says most: it does without the frame.
    rival = min(
        rivals,
        key=lambda name: (-len(beaten[name]), name != DIRECT.name, np.nanmean(relative[name])),
    )
    whose = whose or listed([_in_words(name) for name in beaten[rival]], 8)
    return f"But the intervals of {whose} score worse than those of {_in_words(rival)}."


def _in_words(name: str) -> str:
    return "the direct estimator" if name == DIRECT.name else declaration_of(name).label


def _is_worse(own: Floats, rival: Floats) -> bool:
    """Beyond Monte Carlo error. A sample's targets are summed first, since they are dependent."""
    both = ~np.isnan(own + rival)
    # A rival that often gives no interval is judged on easier samples, so it cannot win.
    if both.sum() < 0.95 * (~np.isnan(own)).sum():
        return False
    sums = (np.where(both, each, 0).sum(axis=1)[both.any(axis=1), None] for each in (rival, own))
    ratio, error = paired_ratio(*sums)
    return bool(1 - ratio[0] > ERRORS * error[0] + 1e-9)
