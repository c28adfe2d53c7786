"""From what a user's function returns to a figure for each target."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mixest.arrays import Floats
from mixest.checks import look_up
from mixest.errors import MixestError
from mixest.estimands import Target, Targets
from mixest.wording import quoted, quoted_list

_FORMS = (
    "Return a number for the population mean, a Series or dict of means by domain, or a table with "
    "the columns target, domain, estimate and, if you have it, se."
)


@dataclass(frozen=True, eq=False)
class ReturnedFigures:
    targets: Targets

    def figures(self, returned: object) -> Floats:
        """The estimates and their standard errors, (2, K), with NaN for what was not given."""
        figures = np.full((2, len(self.targets)), np.nan)
        if isinstance(returned, pd.DataFrame):
            places = self._table_places(returned)
            figures[0, places] = _numbers(returned["estimate"])
            if "se" in returned:
                figures[1, places] = _numbers(returned["se"])
        elif isinstance(returned, pd.Series):
            figures[0, self._places((None, key) for key in returned.index)] = _numbers(returned)
        elif isinstance(returned, Mapping):
            places = self._places((None, key) for key in returned)
            figures[0, places] = _numbers(pd.Series(list(returned.values())))
        elif isinstance(returned, Real) or getattr(returned, "shape", None) == ():
            figures[0, self.targets["mean"]] = returned
        else:
            kind = "nothing" if returned is None else f"a {type(returned).__name__}"
            raise MixestError(f"It returned {kind}. {_FORMS}")
        figures[~np.isfinite(figures) | ~np.isfinite(figures[0])] = np.nan
        if (figures[1] < 0).any():
            raise MixestError("It returned a negative standard error.")
        return figures

    def _table_places(self, table: pd.DataFrame) -> list[int]:
        if "estimate" not in table:
            raise MixestError(f"It returned a table with no column “estimate”. {_FORMS}")
        name = next(
            (each for each in ("domain", self.targets.records.domain_name) if each in table), ""
        )
        targets = table["target"].tolist() if "target" in table else [None] * len(table)
        return self._places(zip(targets, (table[name] if name else table.index), strict=True))

    def _places(self, rows: Iterable[tuple[Any, Any]]) -> list[int]:
        places = [self._place(target, label) for target, label in rows]
        if len(set(places)) < len(places):
            raise MixestError("It returned two estimates of the same target. Return one of each.")
        return places

    def _place(self, target: str | None, label: Any) -> int:
        """Without a `target`, a domain's label stands for its mean, and no label for the whole."""
        code = self._codes.get(label, self._codes.get(str(label)))
        if target is None and code is None and label in self._of_population:
            target = label
        elif target is None:
            target = "mean" if code is None and pd.isna(label) is True else "domain_mean"
        if target == look_up(self.targets.estimands, target, "target").name:
            return self.targets[target].start
        if code is None:
            labels = quoted_list(self.targets.records.labels) if self._codes else "none"
            raise MixestError(
                f"It returned an estimate for {quoted(label)}, which is no domain. The domains "
                f"are: {labels}. {_FORMS}"
            )
        return self.targets.positions(Target(target, code))[0]

    @property
    def _of_population(self) -> list[str]:
        return [name for name, each in self.targets.estimands.items() if name == each.name]

    @cached_property
    def _codes(self) -> dict[object, int]:
        labels = enumerate(self.targets.records.labels * self.targets.records.divided)
        return {form: code for code, label in labels for form in (str(label), label)}


def _numbers(cells: pd.Series) -> Floats:
    try:
        return cells.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise MixestError(f"It returned something other than numbers. {_FORMS}") from None
