"""What the tailored design gains on real populations, and how well stand-ins foretell that.

The folder's manifest.csv is that of `real`. Each population is cut to 4,000 rows at random.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

import mixest

Row = dict[str, str]
Options = dict[str, Any]
_MOST_UNITS, _SIZE, _PILOT_SIZES, _PILOTS = 4_000, 240, (60, 120), 8
_DESIGNS: dict[str, Options] = {
    "Simple random": {},
    "5 Neyman strata": {"design": "stratified", "cut_strata": 5, "allocation": "neyman"},
    "Systematic": {"design": "systematic"},
    "Tailored": {"design": "tailored"},
}
_ESTIMATORS = ["direct", "greg", "em_assisted"]


def designs(folder: Path) -> Iterator[Row]:
    for (label, design), rows in ((each, _measured(folder, each[1])) for each in _DESIGNS.items()):
        for name in _ESTIMATORS[not design :]:
            yield {"Design": label, "Estimator": f"`{name}`", **_figures(rows, name)}


def other_variables(folder: Path) -> Iterator[Row]:
    """With `em_assisted`. A yes is a y in the upper quarter."""
    cases = {"Yes or no": (True, False), "Known domains": (False, True)}
    for (case, (binary, known)), label in product(cases.items(), ("Simple random", "Tailored")):
        rows = _measured(folder, _DESIGNS[label], binary, known)
        yield {"Case": case, "Design": label, **_figures(rows, "em_assisted")}


def flattery(folder: Path) -> Iterator[Row]:
    """The tailored design's mean squared error, in per cent of that in simple random samples.

    Each pilot makes one design, which is run on the real population and on the pilot's stand-ins.
    """
    for size in _PILOT_SIZES:
        real, foretold = [], []
        for data, roles in _populations(folder):
            baseline = _squares({"data": data, **roles})
            for number in range(_PILOTS):
                what_if = _with_pilot(data, roles, size, number)
                chances = mixest.draw(**what_if, **_DESIGNS["Tailored"], n=2).probabilities
                fixed = {"data": data.assign(pi=chances), "design": "pps", "size": "pi", **roles}
                real.append(_squares(fixed) / baseline)
                foretold.append(_squares(what_if | _DESIGNS["Tailored"]) / _squares(what_if))
        yield {"Pilot": str(size)} | {
            f"{words}, {label}": f"{100 * gmean(pd.concat(parts)[target]):.0f}"
            for target, words in (("domain_mean", "Domains"), ("mean", "Population"))
            for label, parts in (("real", real), ("foretold", foretold))
        }


def _populations(folder: Path) -> Iterator[tuple[pd.DataFrame, Options]]:
    for entry in pd.read_csv(folder / "manifest.csv").to_dict("records"):
        data = mixest.read_table(folder / entry["file"])
        data = data.sample(_MOST_UNITS, random_state=0) if len(data) > _MOST_UNITS else data
        roles = {"y": entry["y"], "x": entry["numeric_x"].split(";"), "domain": entry["domain"]}
        yield data.assign(unit=range(len(data))), roles


def _means(options: Options, replications: int) -> pd.DataFrame:
    size = min(_SIZE, len(options["data"]) // 4)
    table = mixest.compare(**options, n=size, replications=replications, rng=1).to_frame()
    return table[table["target"].isin(["domain_mean", "mean"])]


def _squares(options: Options, replications: int = 1_000) -> pd.Series:
    table = _means(options | {"estimators": "em_assisted", "redraw": False}, replications)
    return table.set_index("target")["rmse"] ** 2


def _measured(
    folder: Path, design: Options, binary: bool = False, known: bool = False
) -> pd.DataFrame:
    """`efficiency` is against the direct estimator in a simple random sample."""
    tables = []
    for data, roles in _populations(folder):
        y = data[str(roles["y"])]
        data = data.assign(**{roles["y"]: y >= y.quantile(0.75)}) if binary else data
        options = {"data": data, **roles, "domain_known": known}
        baseline = _means(options | {"estimators": "direct"}, 10_000)["rmse"].to_numpy()
        table = _means(options | design | {"estimators": _ESTIMATORS}, 4_000)
        # A domain in which all answer alike has no error to compare with.
        baseline = np.tile(np.where(baseline > 0, baseline, np.nan), len(_ESTIMATORS))
        tables.append(table.assign(efficiency=100 * (table["rmse"] / baseline) ** 2))
    return pd.concat(tables).dropna(subset="efficiency")


def _figures(table: pd.DataFrame, estimator: str) -> Row:
    rows = table[table["estimator"] == estimator]
    domains, mean = (rows["efficiency"][rows["target"] == each] for each in ("domain_mean", "mean"))
    return {
        "Domains' means": f"{gmean(domains):.1f}",
        "Worst domain": f"{domains.max():.0f}",
        "Population's mean": f"{gmean(mean):.1f}",
        "Intervals under 90%": f"{(rows['coverage'] < 90).sum()} of {len(rows)}",
    }


def _with_pilot(data: pd.DataFrame, roles: Options, size: int, number: int) -> Options:
    """A pilot that misses a domain foretells nothing of it, and is drawn again."""
    answers, generator = [roles["y"], roles["domain"]], np.random.default_rng(number)
    while True:
        sample = data[["unit", *answers]].sample(size, random_state=generator)
        if sample[roles["domain"]].nunique() == data[roles["domain"]].nunique():
            return {"data": data.drop(columns=answers), "sample": sample, "id": "unit", **roles}
