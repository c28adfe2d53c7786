"""The design sheet: what an office files with its sample."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from mixest.data.population import Population
from mixest.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Outlook:
    """Each domain's expected sample and errors, from samples of the `population`."""

    table: pd.DataFrame
    population: Population
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class DesignSheet:
    """`foresee` runs a simulation, and so waits until its figures are wanted."""

    facts: Mapping[str, str]
    strata: pd.DataFrame | None
    certain: pd.DataFrame
    foresee: Callable[[], Outlook] | None

    @cached_property
    def outlook(self) -> Outlook | None:
        return self.foresee() if self.foresee else None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that apply, by title."""
        found = {
            "Design": pd.DataFrame({"The design": list(self.facts), "": [*self.facts.values()]}),
            "Strata": self.strata,
            "Domains": self.outlook.table if self.outlook else None,
            "Certainty units": self.certain if len(self.certain) else None,
        }
        return {title: table for title, table in found.items() if table is not None}
