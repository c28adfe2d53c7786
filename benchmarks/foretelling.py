"""How well stand-ins from a pilot foretell the errors on real populations.

The folder's manifest.csv is that of `real`, with the further columns `categorical_x` and `cluster`.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

import mixest
from benchmarks.measuring import isolated, seconds
from mixest.analyses.compare.executors import core_count
from mixest.data.population import Variables, complete_population
from mixest.sampling import DESIGNS, SimulatedDesign, design_inputs

Row = dict[str, str]
_KINDS = {"srs": "Simple random", "stratified": "Stratified", "pps": "πps", "two_stage": "Clusters"}
_MOST_UNITS, _PILOT, _LEAST_CLUSTERS = 4_000, 240, 45
_ESTIMATORS = ("direct", "greg", "em_assisted")
_MEANS = ["domain_mean", "mean"]
_KEYS = ["estimator", "target", "domain"]


@dataclass(frozen=True, eq=False)
class Study:
    """A fully known population, the `roles` of its columns, and the options of its `designs`."""

    name: str
    data: pd.DataFrame
    roles: dict[str, Any]
    designs: dict[str, dict[str, Any]]

    @property
    def size(self) -> int:
        return min(_PILOT, len(self.data) // 4)

    def pilot(self, design: str, number: int) -> dict[str, Any]:
        """The arguments of a what-if that has only the frame and this pilot."""
        population = complete_population(self.data, Variables(**self.roles))
        options = self.designs[design]
        inputs = design_inputs(self.data, population, SimulatedDesign(design=(design,), **options))
        scheme, generator = DESIGNS[design].scheme(inputs, self.size), np.random.default_rng(number)
        # A pilot that misses a domain foretells nothing of it.
        while True:
            units = (drawn := scheme.draw(generator, 1)[0])[drawn >= 0]
            if len(np.unique(population.codes[units])) == population.domain_count:
                break
        answers = [self.roles["y"], self.roles["domain"]]
        sample = self.data[["unit", *answers]].iloc[units].assign(w=1 / scheme.probabilities[units])
        stated = {"sample_strata": options.get("strata"), "sample_cluster": options.get("cluster")}
        stated |= {"id": "unit", "weights": "w", **self.roles}
        return {"data": self.data.drop(columns=answers), "sample": sample, **stated}

    def means(self, source: dict[str, Any], design: str, **options: Any) -> pd.DataFrame:
        options = {"n": self.size, "estimators": _ESTIMATORS, **self.designs[design], **options}
        table = mixest.compare(**source, design=design, redraw=False, **options).to_frame()
        return table[table["target"].isin(_MEANS)].astype({"domain": str})

    @property
    def whole(self) -> dict[str, Any]:
        return {"data": self.data, **self.roles}


@cache
def studies(folder: Path) -> list[Study]:
    return [
        _study(folder, entry) for entry in pd.read_csv(folder / "manifest.csv").to_dict("records")
    ]


def _study(folder: Path, entry: dict) -> Study:
    data, x = mixest.read_table(folder / entry["file"]), entry["numeric_x"].split(";")
    cluster = entry["cluster"] if isinstance(entry["cluster"], str) else None
    if len(data) > _MOST_UNITS:
        # Clusters stay whole, but for the last.
        groups = pd.factorize(data[cluster] if cluster else data.index)[0]
        order = np.random.default_rng(0).permutation(groups.max() + 1)[groups]
        data = data.iloc[np.sort(np.argsort(order, kind="stable")[:_MOST_UNITS])]
    first, named = data[x[0]], entry["categorical_x"]
    strata = data[named.split(";")[0]] if isinstance(named, str) else pd.qcut(first.rank(), 4)
    data = data.assign(
        unit=range(len(data)),
        stratum=pd.factorize(strata)[0],
        measure=first.clip(lower=first[first > 0].quantile(0.1)),
    )
    designs: dict[str, dict[str, Any]] = {
        "srs": {},
        "stratified": {"strata": "stratum", "allocation": "equal"},
        "pps": {"size": "measure"},
    }
    if cluster and data[cluster].nunique() >= _LEAST_CLUSTERS:
        designs["two_stage"] = {"cluster": cluster, "per_cluster": 8}
    roles = {"y": entry["y"], "x": x, "domain": entry["domain"]}
    return Study(entry["file"], data.reset_index(drop=True), roles, designs)


def _foretold(
    folder: Path, cases: Sequence[tuple[str, str, int]], options: dict[str, Any], place: int
) -> pd.DataFrame:
    """Each of the `cases` is the pilot's design, the planned one and the pilot's number."""
    study, tables = studies(folder)[place], []
    many = options | {"replications": 4_000, "rng": 1}
    true = cache(lambda design: study.means(study.whole, design, **many))
    for pilot, planned, number in cases:
        if {pilot, planned} <= study.designs.keys():
            found = study.means(study.pilot(pilot, number), planned, rng=100 * number, **options)
            found = found.merge(true(planned), on=_KEYS, suffixes=("", "_true"))
            tables.append(found.assign(file=study.name, pilot=pilot, planned=planned))
    return pd.concat(tables)


def _on_every_study(folder: Path, work: partial) -> pd.DataFrame:
    with ProcessPoolExecutor(core_count(), get_context("spawn")) as pool:
        return pd.concat(pool.map(work, range(len(studies(folder)))), ignore_index=True)


def foretold(folder: Path, cases: Sequence[tuple[str, str, int]], **options: Any) -> pd.DataFrame:
    return _on_every_study(folder, partial(_foretold, folder, cases, options))


def figures(rows: pd.DataFrame) -> Row:
    ratios, own = (
        rows["rmse"] / rows["rmse_true"],
        rows[rows["estimator"] == rows["estimator"].iloc[-1]],
    )
    inside = rows["rmse_true"].between(rows["rmse_low"], rows["rmse_high"])
    return {
        "Usual miss": f"{np.exp(np.log(ratios).abs().median()):.2f}",
        "Foretold over true RMSE": f"{gmean(ratios):.2f}",
        "Inside the range (%)": f"{100 * inside.mean():.0f}",
        "Ratio of its ends": f"{(rows['rmse_high'] / rows['rmse_low']).median():.2f}",
        "Foretold over true efficiency": f"{gmean(own['efficiency'] / own['efficiency_true']):.2f}",
        "Foretold less true coverage": f"{(rows['coverage'] - rows['coverage_true']).mean():+.1f}",
    }


def simple_random(folder: Path) -> Iterator[Row]:
    """Eight pilots from each population."""
    table = foretold(folder, [("srs", "srs", number) for number in range(1, 9)], replications=3_000)
    for target, words in zip(_MEANS, ("The domains' means", "The population's mean"), strict=True):
        yield {"For": words, **figures(table[table["target"] == target])}


def by_design(folder: Path) -> Iterator[Row]:
    """The domains' means, from two further pilots of each design."""
    table = foretold(folder, list(product(_KINDS, _KINDS, (11, 12))), replications=1_500)
    for pilot, planned in product(_KINDS, _KINDS):
        rows = table.query("pilot == @pilot and planned == @planned and target == 'domain_mean'")
        yield {"Pilot": _KINDS[pilot], "Planned": _KINDS[planned], **figures(rows)}


def _planned(folder: Path, place: int) -> pd.DataFrame:
    """The goal is the CV that `greg` has in the true population at the pilot's size."""
    study, rows = studies(folder)[place], []

    @cache
    def reached(size: int) -> pd.Series:
        table = study.means(study.whole, "srs", n=size, replications=2_000, rng=1)
        return table.groupby(["estimator", "target"])["cv"].max()

    for target, number in product(_MEANS, range(21, 25)):
        goal = reached(study.size)["greg", target]
        options: dict = {"estimators": _ESTIMATORS[:2], "focused": True, "rng": 100 * number}
        table = mixest.plan(**study.pilot("srs", number), cv=goal, **options).to_frame()
        for row in table[table["target"] == target].to_dict("records"):
            sizes = {
                name: len(study.data) if pd.isna(row[name]) else row[name]
                for name in ("n", "n_high")
            }
            errors = {
                name: study.means(
                    study.whole,
                    "srs",
                    n=size,
                    estimators=row["estimator"],
                    replications=2_000,
                    rng=1,
                )
                for name, size in sizes.items()
            }
            met = {
                name: own["cv"][own["target"] == target].max() <= goal
                for name, own in errors.items()
            }
            rows.append({"target": target, **met, "margin": sizes["n_high"] / sizes["n"]})
    return pd.DataFrame(rows)


def safe_sizes(folder: Path) -> Iterator[Row]:
    table = _on_every_study(folder, partial(_planned, folder))
    for target, words in zip(_MEANS, ("Every domain's mean", "The population's mean"), strict=True):
        rows = table[table["target"] == target]
        yield {
            "Goal for": words,
            "Plans": str(len(rows)),
            "`n` meets it (%)": f"{100 * rows['n'].mean():.0f}",
            "`n_high` meets it (%)": f"{100 * rows['n_high'].mean():.0f}",
            "`n_high` over `n`": f"{rows['margin'].median():.2f}",
        }


def _timed(units: int, auxiliaries: int, stand_ins: bool) -> float:
    generator = np.random.default_rng(1)
    x = generator.lognormal(size=(auxiliaries, units))
    domain = np.digitize(np.log(x[0]) + generator.normal(size=units), [-0.5, 1])
    data = pd.DataFrame({f"x{row}": values for row, values in enumerate(x)})
    options: dict = {"y": "y", "x": list(data), "domain": "domain", "n": _PILOT, "rng": 1}
    data = data.assign(unit=range(units), domain=domain)
    data["y"] = x.sum(axis=0) * (1 + domain) * generator.lognormal(0, 0.3, units)
    mixest.compare(data[:500], **options, replications=50)
    if stand_ins:
        options |= {"sample": data[["unit", "y", "domain"]][:_PILOT], "id": "unit"}
        data = data.drop(columns=["y", "domain"])
    return seconds(lambda: mixest.compare(data, **options).to_frame())


def cost() -> Iterator[Row]:
    """A default run over stand-ins, over the same from one population."""
    for units, auxiliaries in ((5_000, 1), (1_000_000, 1), (1_000_000, 3)):
        one, several = (
            isolated(partial(_timed, units, auxiliaries, each)) for each in (False, True)
        )
        yield {
            "Units": f"{units:,}",
            "Auxiliaries": str(auxiliaries),
            "Time": f"{several[0] / one[0]:.2f}",
            "Memory": f"{several[1] / one[1]:.2f}",
        }
