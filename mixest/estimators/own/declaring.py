"""A user's function as a declared estimator."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mixest.arrays import Floats
from mixest.estimators.auxiliary import Need
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator, PointEstimates
from mixest.estimators.nonresponse.adjusted import observed_units
from mixest.estimators.own.calling import Attempt, Caller
from mixest.estimators.own.naming import UserFunction

# Unlike those of the built-in estimators. A name keeps its turn, so that all charts agree.
_COLOURS = ("#8C564B", "#17A2B8", "#E7298A", "#4D9221", "#FF7F0E")
_MARKERS = ("x", "cross", "diamond", "triangle-down", "bowtie", "hourglass", "pentagon")
_NUMBERS: dict[str, int] = {}


@dataclass(frozen=True, eq=False)
class Calls:
    """A function's attempt on each sample of a batch."""

    caller: Caller
    attempts: list[Attempt]

    @property
    def figures(self) -> Floats:
        """The estimates and the stated standard errors, (2, B, K)."""
        return np.stack([attempt.figures for attempt in self.attempts], axis=1)

    @property
    def troubles(self) -> list[str]:
        return [attempt.trouble for attempt in self.attempts if attempt.trouble]


def called(batch: Batch, own: UserFunction) -> Calls:
    caller = Caller(own, observed_units(batch))
    return Calls(caller, list(caller.attempts()))


def own_declaration(name: str) -> Estimator:
    """A plain name, as a result's table has it, gives the label and the look alone."""
    number = _NUMBERS.setdefault(str(name), len(_NUMBERS))
    look = f"{_COLOURS[number % len(_COLOURS)]} {_MARKERS[number % len(_MARKERS)]}"
    return Estimator(
        *(str(name), str(name), "your own", "", "", look, partial(_estimates, name)),
        needs=(Need.FRAME,),
        variance="deletion",
        failure="your function raises an error or returns no number",
        own=name if isinstance(name, UserFunction) else None,
    )


def _estimates(own: str, batch: Batch) -> PointEstimates:
    return PointEstimates(batch.once(called, own).figures[0])
