"""What every exported result consists of."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mixest.arrays import Flags
from mixest.output.export.readable import readable
from mixest.version import __version__


@dataclass(frozen=True, eq=False)
class Document:
    """The first of `tables` is the result. `text` makes its form for a terminal, and `figures` the
    Plotly figures by title for a report; a page needs neither. `per_cent` marks, for any of the
    tables, the rows that hold proportions.
    """

    title: str
    summary: str
    text: Callable[[], str]
    tables: Mapping[str, pd.DataFrame]
    settings: Mapping[str, object]
    notes: Sequence[str] = ()
    figures: Callable[[], Mapping[str, Any]] = dict
    per_cent: Mapping[str, Flags | bool] = field(default_factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))

    def readable(self, name: str) -> pd.DataFrame:
        return readable(self.tables[name], self.per_cent.get(name, False))

    @property
    def caution(self) -> str:
        """What heads the document if its run had not ended."""
        reached = self.settings.get("provisional")
        return f"Provisional: {reached}." if reached else ""

    @property
    def provenance(self) -> dict[str, object]:
        """The version, the seed and all other settings."""
        settings = {"seed" if key == "rng" else key: value for key, value in self.settings.items()}
        return {"mixest version": __version__, **settings}

    @property
    def record(self) -> str:
        """The provenance on one line."""
        return json.dumps(self.provenance, default=str)
