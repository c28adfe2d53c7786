"""A conclusion travels with the figures that it rests on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class Conclusion:
    """Every figure in the `sentence` is in the `rows`. It leads with the `estimator`, if any."""

    sentence: str
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    estimator: str = ""


def joined(parts: Sequence[Conclusion]) -> Conclusion:
    tables = [each.rows for each in parts if len(each.rows)]
    return Conclusion(
        " ".join(each.sentence for each in parts if each.sentence),
        pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(),
        next((each.estimator for each in parts if each.estimator), ""),
    )
