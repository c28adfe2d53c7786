"""A small population and a sample of it, with the edges that real files have."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

# NumPy keeps this generator's numbers the same in every version, as R's recorded answers need.
from numpy.random import RandomState

Choice = TypeVar("Choice")


@dataclass(frozen=True, eq=False)
class GeneratedSurvey:
    """The `population` has every column for every unit. The `sample` also has its design:
    the counts `N1` and `N2` and the fractions `f1` and `f2` of each stage, and the weight `w`.
    """

    seed: int
    stages: str
    stratified: bool
    take_all: str
    chances: str
    lonely: bool
    domain: str | None
    y: str
    blanks: tuple[str, ...]
    totals: tuple[str, ...]
    population: pd.DataFrame
    sample: pd.DataFrame

    @property
    def clustered(self) -> bool:
        return self.stages != "units"

    @property
    def equal_in_strata(self) -> bool:
        """Whether the design gave all primary units of a stratum the same chance."""
        return self.chances != "by size" and self.take_all != "unmarked"


def one_of(draw: RandomState, *choices: Choice) -> Choice:
    return choices[draw.randint(len(choices))]


def generated_survey(seed: int) -> GeneratedSurvey:
    draw = RandomState(seed)
    stages, strata = one_of(draw, "units", "units", "clusters", "two stages"), draw.randint(1, 5)
    plain = stages == "units"
    take_all = one_of(draw, "none", "none", "stratum" if strata > 1 or not plain else "unmarked")
    stratified = strata > 1 or take_all == "stratum"
    chances = one_of(draw, "equal", "equal", "equal", "calibrated", "by size" if plain else "equal")
    lonely = strata > 1 and chances == "equal" and draw.rand() < 0.15
    population = _population(draw, strata, take_all, plain)
    sample = _sample(draw, population, stages, chances, lonely)
    if take_all == "unmarked":
        population["stratum"] = sample["stratum"] = 1
    few = not plain and sample["cluster"].nunique() <= 12
    domain = one_of(draw, "part", "part", None, "stratum" if stratified else "part")
    domain = "cluster" if few and draw.rand() < 0.2 else domain
    y = one_of(draw, "amount", "amount", "yes", "rare", "score")
    blanks: tuple[str, ...] = one_of(draw, (), (), (), (y,), ("z",), ("part",), (y, "part", "z"))
    for name in blanks:
        sample[name] = sample[name].mask(draw.rand(len(sample)) < one_of(draw, 0.1, 0.3))
    totals: tuple[str, ...] = one_of(draw, (), (), ("x",), ("group",), ("x", "group"))
    totals = ("stratum",) if stratified and draw.rand() < 0.1 else totals
    design = (stages, stratified, take_all, chances, lonely)
    return GeneratedSurvey(seed, *design, domain, y, blanks, totals, population, sample)


def _population(draw: RandomState, strata: int, take_all: str, plain: bool) -> pd.DataFrame:
    """Stratum 0 is taken whole. Of the others, from a few per cent to most is sampled."""
    counts = draw.randint(8, 14, strata) * one_of(draw, 1, 2, 6) * (4 if plain else 1)
    counts = np.append(0 if take_all == "none" else draw.randint(2, 6), counts)
    sizes = np.ones(counts.sum(), int) if plain else draw.randint(2, 9, counts.sum())
    cluster = np.arange(counts.sum()).repeat(sizes)
    stratum, size = np.arange(strata + 1).repeat(counts)[cluster], len(cluster)
    x = np.exp(2 + 0.4 * draw.randn(size) + 0.2 * stratum + 2.5 * (stratum == 0)).round(3)
    amount = x * np.exp(0.3 * draw.randn(size) + 0.2 * draw.randn(counts.sum())[cluster])
    cells = {
        "id": np.arange(size) + 1,
        "stratum": stratum,
        "cluster": cluster + 1,
        "x": x,
        "group": np.array(["g1", "g2", "g3"])[draw.choice(3, size, p=[0.45, 0.35, 0.2])],
        "part": np.array(["a", "b", "c"])[draw.choice(3, size, p=[0.55, 0.35, 0.1])],
        "amount": amount.round(4),
        "z": (x * np.exp(0.2 * draw.randn(size))).round(4),
        "yes": 1.0 * (draw.rand(size) < x / (x + 10)),
        "rare": 1.0 * (draw.rand(size) < 0.06),
        "score": 2.0 + draw.binomial(6, 0.5, size),
    }
    return pd.DataFrame(cells)


def _sample(
    draw: RandomState, population: pd.DataFrame, stages: str, chances: str, lonely: bool
) -> pd.DataFrame:
    parts, last = [], population["stratum"].max()
    # Two clusters in each stratum are what half-samples and the paired jackknife need.
    paired = stages != "units" and last > 2 and draw.rand() < 0.6
    for stratum, units in population.groupby("stratum"):
        clusters = units["cluster"].unique()
        count = draw.randint(8, 26) if stages == "units" else 2 if paired else draw.randint(3, 8)
        count = len(clusters) if stratum == 0 else 1 if lonely and stratum == last else count
        first = np.full(len(clusters), count / len(clusters))
        if chances == "by size" and stratum != 0:
            sizes = units["x"].to_numpy()
            count = min(count, int(0.95 * sizes.sum() / sizes.max()))
            first = count * sizes / sizes.sum()
        taken = _systematic(draw, first)
        rows = units[units["cluster"].isin(clusters[taken])].copy()
        rows["N1"], rows["N2"] = len(clusters), rows.groupby("cluster")["id"].transform("size")
        rows["f1"], rows["f2"] = rows["cluster"].map(dict(zip(clusters, first, strict=True))), 1.0
        if stages == "two stages" and stratum != 0:
            luck, most = pd.Series(draw.rand(len(rows)), rows.index), draw.randint(2, 5)
            rows = rows[luck.groupby(rows["cluster"]).rank() <= most]
            rows["f2"] = rows["N2"].clip(upper=most) / rows["N2"]
        rows["w"] = 1 / (rows["f1"] * rows["f2"])
        if chances == "calibrated" and stratum != 0:
            moved = rows["w"] * np.exp(draw.uniform(-0.08, 0.08, len(rows)))
            rows["w"] = moved * rows["w"].sum() / moved.sum()
        parts.append(rows)
    return pd.concat(parts, ignore_index=True)


def _systematic(draw: RandomState, probabilities: np.ndarray) -> Any:
    order = draw.permutation(len(probabilities))
    points = np.floor(np.append(0, probabilities[order].cumsum()) - draw.uniform(0.001, 0.999))
    return order[np.diff(points) > 0]
