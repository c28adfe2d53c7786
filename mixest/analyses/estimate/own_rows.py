"""Put figures by unit beside the rows of the user's own table, so that nobody has to merge."""

import numpy as np
import pandas as pd

from mixest.analyses.estimate.final_weights import DESIGN_WEIGHT
from mixest.analyses.estimate.intake.joining import frame_positions
from mixest.analyses.estimate.result import Estimation
from mixest.data.columns import unused_name


def with_weights(table: pd.DataFrame, name: str | None, result: Estimation) -> pd.DataFrame:
    """The `table` that holds the sample, whose ids are in the column `name` if it has any.

    A row that was not sampled gets no weight. Variables with other blanks get their own columns.
    """
    tables = {part.records.y_name: part.weights for part in result.details.values()}
    first = next(iter(tables.values()))
    shared, added = all(map(first.equals, tables.values())), {}
    for y, weights in list(tables.items())[: 1 if shared else None]:
        rows = _rows(weights.index, table, name)
        for column, cells in weights.items():
            heading = DESIGN_WEIGHT if column == DESIGN_WEIGHT else f"{column}_weight"
            heading = unused_name(heading + f"_{y}" * (not shared), table.columns)
            added[heading] = np.append(cells.to_numpy(), np.nan)[rows]
    return table.assign(**added)


def _rows(units: pd.Index, table: pd.DataFrame, name: str | None) -> np.ndarray:
    """Each row's place among the `units`, or -1. All draws of one unit have the same weight."""
    places = np.flatnonzero(~units.duplicated())
    if name is None:
        return np.append(places, -1)[units[places].get_indexer(table.index)]
    return np.append(places, -1)[frame_positions(units[places].to_frame(name=name), table, name)]
