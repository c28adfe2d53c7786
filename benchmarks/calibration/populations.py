"""Real populations, with the same columns whatever their source."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

SCHOOLS = Path(__file__).parents[2] / "sample_data" / "schools.csv"
_LEAST_CLUSTERS, _MOST_UNITS = 45, 6_500


def population_files(folder: Path | None) -> dict[str, tuple[Path, str, str, str, str]]:
    """Each one's file, y, x, domain and cluster: the schools, and those of a manifest."""
    found = {"schools": (SCHOOLS, "api00", "api99", "stype", "dnum")}
    if folder is not None:
        for row in pd.read_csv(folder / "manifest.csv").dropna(subset="cluster").to_dict("records"):
            path, x = folder / row["file"], row["numeric_x"].split(";")[0]
            if pd.read_csv(path)[row["cluster"]].nunique() >= _LEAST_CLUSTERS:
                found[path.stem] = (path, row["y"], x, row["domain"], row["cluster"])
    return found


@cache
def population(path: Path, y: str, x: str, domain: str, cluster: str) -> pd.DataFrame:
    """A large one is cut to a random part. Strata and size follow the rank by x."""
    data = pd.read_csv(path)
    data = data.sample(min(len(data), _MOST_UNITS), random_state=0).reset_index(drop=True)
    ranks = data[x].rank(method="first", pct=True)
    return pd.DataFrame(
        {
            "id": data.index + 1,
            "x": data[x],
            "domain": data[domain].astype("str"),
            "cluster": pd.factorize(data[cluster])[0] + 1,
            "stratum": np.digitize(ranks, [0.6, 0.9]) + 1,
            "size": 0.25 + ranks**2,
            "amount": data[y],
            "proportion": 1 * (data[y] > data[y].median()),
            "rare": 1 * (data[y] >= data[y].quantile(0.96)),
        }
    )
