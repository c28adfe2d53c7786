"""Call a user's function on each sample of a batch."""

import inspect
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixest.arrays import Floats
from mixest.errors import MixestError
from mixest.estimators.batch import Batch
from mixest.estimators.own.naming import UserFunction
from mixest.estimators.own.returns import ReturnedFigures
from mixest.estimators.own.tables import UserTables
from mixest.progress import pulse
from mixest.wording import TRACEBACK


@dataclass(frozen=True, eq=False)
class Attempt:
    """The `figures` (2, K) of `ReturnedFigures`. Where the call failed, `trouble` says why."""

    figures: Floats
    trouble: str = ""


@dataclass(frozen=True, eq=False)
class Caller:
    """Under nonresponse the `batch` is that of the respondents."""

    own: UserFunction
    batch: Batch

    def attempts(self) -> Iterator[Attempt]:
        sample = self.batch.sample
        tables = self.tables.samples(sample.records, sample.units, sample.weights)
        for row, table in enumerate(tables):
            yield self.attempt(table, row)

    def attempt(self, sample: pd.DataFrame, row: int) -> Attempt:
        """All calls for one `row`, its jackknife's too, get the same random numbers."""
        pulse()
        arguments, keys = dict(self._names), self.batch.draws.keys
        if "rng" in self._parameters:
            arguments["rng"] = np.random.default_rng(0 if keys is None else keys[row])
        try:
            returned = self.own.function(sample, self.tables.frame(), **arguments)
        except Exception as error:
            return self._failure(described(error))
        try:
            figures = self._returns.figures(returned)
        except (MixestError, TypeError, ValueError) as error:
            return self._failure(str(error))
        return Attempt(figures)

    @property
    def tables(self) -> UserTables:
        assert self.batch.survey.tables is not None
        return self.batch.survey.tables

    def _failure(self, trouble: str) -> Attempt:
        return Attempt(np.full((2, len(self.batch.targets)), np.nan), trouble)

    @cached_property
    def _returns(self) -> ReturnedFigures:
        return ReturnedFigures(self.batch.targets)

    @cached_property
    def _parameters(self) -> dict[str, inspect.Parameter]:
        try:
            return dict(list(inspect.signature(self.own.function).parameters.items())[2:])
        except ValueError:
            return {}

    @cached_property
    def _names(self) -> dict[str, Any]:
        """The columns' names, for a function that asks for them and has no default."""
        variables = self.batch.survey.records.variables
        domain = self.batch.survey.records.domain_name
        names = {"y": variables.y, "x": list(variables.x), "domain": domain or None}
        return {
            name: names[name]
            for name, parameter in self._parameters.items()
            if name in names and parameter.default is parameter.empty
        }


def described(error: BaseException) -> str:
    """An error in a sentence, and its traceback without the frame of ours that caught it."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    lines = [*traceback.format_tb(frames), *traceback.format_exception_only(error)]
    return f"It raised {type(error).__name__}.{TRACEBACK}\n{''.join(lines).rstrip()}"


def require_estimate(name: str, attempts: Iterator[Attempt], where: str) -> None:
    """Stop unless some attempt gives an estimate. No attempt is made after that one."""
    troubles = []
    for attempt in attempts:
        if not np.isnan(attempt.figures[0]).all():
            return
        troubles.append(attempt.trouble)
    trouble = next(filter(None, troubles), "It returned no finite number.")
    raise MixestError(f"Your estimator {name} failed {where}, and needs mending. {trouble}")
