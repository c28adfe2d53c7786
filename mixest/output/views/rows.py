"""The part of a result's table that is looked at."""

import pandas as pd


def rows_of(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The domains' rows of this kind, and the population's."""
    return table[table["target"].isin([kind, kind.removeprefix("domain_")])]
