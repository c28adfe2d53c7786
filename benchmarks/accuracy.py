"""The figures of docs/accuracy.md. They depend on the seed, not on the machine."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import mixest
from benchmarks.misfits import HUMPS, MISFITS, TRAPS, misfit
from mixest.data.examples import EXAMPLES
from mixest.estimators.registry import GENERAL

Row = dict[str, str]
CASES: tuple[tuple[str, int, dict[str, str]], ...] = (
    ("three_normal", 150, {}),
    ("three_normal", 15, {}),
    ("municipalities", 28, {}),
    ("municipalities", 28, {"y": "RMT85", "x": "ME84"}),
    ("employees", 48, {}),
    ("schools", 100, {}),
)
# Means of x, its coefficient of variation, the correlation, the distribution, the outliers.
HARD = {
    "x is noise": ([10, 10, 10], 0.1, 0.0, "normal", 0.0),
    "Overlapping": ([10, 10.5, 11], 0.1, 0.7, "normal", 0.0),
    "Opposite slopes": ([10, 11, 12], 0.1, [0.8, 0, -0.8], "normal", 0.0),
    "Separate, x no help within": ([10, 16, 24], 0.06, 0.0, "normal", 0.0),
    "Lognormal": ([10, 30, 90], 0.8, 0.85, "lognormal", 0.0),
    "Lognormal, heavy tail": ([10, 30, 90], 2.0, 0.7, "lognormal", 0.0),
    "Gamma": ([10, 15, 30], 0.9, 0.6, "gamma", 0.0),
    "3% outliers": ([8, 14, 20], 0.08, 0.8, "normal", 0.03),
}


def examples() -> Iterator[Row]:
    for name, size, columns in CASES:
        example = EXAMPLES[name]
        roles = {"y": example.y, "x": example.x, **columns}
        options = {"domain": example.domain, "n": size, "rng": 1, **roles}
        table = _means(mixest.load_example(name), options)
        resampled = _means(
            mixest.load_example(name), {**options, "jackknife": True, "replications": 2_000}
        )
        for estimator in ("greg", "em_sample_regression", "em_assisted"):
            rows = table[table["estimator"] == estimator]
            covered = resampled if GENERAL[estimator].needs_jackknife else table
            yield {
                "Population, n": f"`{name}`{' unlogged' * bool(columns)}, {size}"
                * (estimator == "greg"),
                "Estimator": f"`{estimator}`",
                "Efficiency": _figures(rows["efficiency"]),
                "Coverage": _figures(covered["coverage"][covered["estimator"] == estimator]),
            }


def hard_populations() -> Iterator[Row]:
    for name, (means, variation, correlation, distribution, outliers) in HARD.items():
        spreads = variation * np.array(means)
        domains = pd.DataFrame({"mean_x": means, "mean_y": means, "sd_x": spreads, "sd_y": spreads})
        domains = domains.assign(size=500, correlation=np.array(correlation))
        data = mixest.generate_population(
            domains, distribution=distribution, outliers=outliers, rng=1
        )
        table = _means(data, {"y": "y", "x": "x", "domain": "domain", "n": 60, "rng": 1})
        own, direct = (table[table["estimator"] == each] for each in ("em_assisted", "direct"))
        yield {
            "Population": name,
            "Efficiency": _figures(own["efficiency"]),
            "Coverage": _figures(own["coverage"]),
            "Coverage of `direct`": _figures(direct["coverage"]),
        }


def wrong_models() -> Iterator[Row]:
    for name in MISFITS:
        data, row = misfit(name), {"Population": name}
        columns = {"y": "y", "x": list(data.filter(regex="^x")), "domain": "domain", "rng": 1}
        for size in (200, 1_000, 5_000):
            options = {"n": size, "estimators": "em_assisted", "replications": 1_000}
            table = mixest.compare(data, **columns | options).to_frame()  # type: ignore[arg-type]
            low, high = table["coverage"].agg(["min", "max"])
            row[f"n = {size:,}"] = f"{low:.0f} to {high:.0f}; {table['bias_ratio'].max():.0f}"
        yield row


def traps() -> Iterator[Row]:
    for name in TRAPS | HUMPS:
        row, options = {"Population": name}, {"y": "y", "x": "x", "domain": "domain", "rng": 1}
        for size in (200, 3_000):
            table = _means(
                misfit(name),
                options | {"n": size, "estimators": "em_assisted", "replications": 2_000},
            )
            row[f"n = {size:,}"] = _figures(table["efficiency"])
        yield row


def synthetic_populations() -> Iterator[Row]:
    for variable, row in synthetic_areas(50, 1.0).iterrows():
        yield {
            "Variable": f"`{variable}`",
            **{str(name).capitalize(): f"{value:.0f}" for name, value in row.items()},
        }


def synthetic_areas(samples: int, fraction: float) -> pd.DataFrame:
    """The efficiency and coverage of county means, from samples of 600 schools."""
    schools = mixest.load_example("schools")
    measures = schools[["api99", "api00"]].assign(**{"awards = Yes": schools["awards"] == "Yes"})
    truth = measures.groupby(schools["cname"]).mean().melt(ignore_index=False, value_name="truth")
    table = pd.concat(
        mixest.synthesize(
            schools.sample(600, random_state=seed),
            area="cname",
            variables=["api99", "api00", "awards"],
            units=schools["cname"].value_counts(),
            fraction=fraction,
            rng=seed,
        ).to_frame()
        for seed in range(samples)
    ).merge(truth.rename_axis("area").reset_index())
    squares = table[["estimate", "observed"]].sub(table["truth"], axis=0)[table["n"] > 0] ** 2
    errors = squares.groupby(table["variable"]).mean()
    covered = table["truth"].between(table["ci_low"], table["ci_high"]).groupby(table["variable"])
    return 100 * pd.DataFrame(
        {"efficiency": errors["estimate"] / errors["observed"], "coverage": covered.mean()}
    )


def _means(data: pd.DataFrame, options: dict) -> pd.DataFrame:
    table = mixest.compare(data, **options).to_frame()
    return table[table["target"].isin(["domain_mean", "mean"])]


def _figures(values: pd.Series) -> str:
    *domains, whole = values
    return f"{', '.join(f'{value:.0f}' for value in domains)}; {whole:.1f}"


def gamma_components() -> Iterator[dict[str, str]]:
    """The audit, whose book values really are gamma in each domain."""
    data, names = mixest.load_example("audit"), ["em_regression", "em_assisted"]
    for family in ("normal", "lognormal", "gamma"):
        options: dict = {"y": "audit_value", "x": "book_value", "domain": "status", "n": 100}
        table = mixest.compare(data, **options, family=family, estimators=names, rng=1).to_frame()
        means = table[table["target"].isin(["domain_mean", "mean"])].groupby("estimator")
        cells = {name: means.get_group(name)["efficiency"] for name in names}
        yield {
            "Components": family,
            **{f"`{name}`": "{:.0f}, {:.0f}; {:.1f}".format(*own) for name, own in cells.items()},
        }
