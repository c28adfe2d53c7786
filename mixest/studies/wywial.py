"""The three tables of Wywiał (2023)."""

import pandas as pd

from mixest.analyses.compare.call import compare
from mixest.data.examples import EXAMPLES, load_example
from mixest.progress import Progress, stage

NOTES = (
    "Efficiency is the mean squared error in per cent of the direct estimator's. The bias ratio is "
    "the absolute bias in per cent of the root mean squared error. Lower is better for both.",
    "The article states neither its number of iterations nor its draw of the normal population. "
    "mixest iterates to convergence on a draw of its own, and is not tuned towards the article.",
    "Where the two part, the formulas nearly always do better than the article reports, above all "
    "in small samples. The cause is unknown.",
)
_POPULATIONS = {1: "three_normal", 2: "municipalities", 3: "employees"}
# Table, measure, estimator, target and domain, then a figure for each sample size.
_PUBLISHED = (
    (1, "efficiency", "em_regression", "domain_mean", 1, (94.6, 88.9, 86.2, 86.2)),
    (1, "efficiency", "em_regression", "domain_mean", 2, (73.3, 57.2, 52.4, 48.2)),
    (1, "efficiency", "em_regression", "domain_mean", 3, (64.2, 44.5, 35.9, 29.5)),
    (1, "efficiency", "em_sample_regression", "domain_mean", 1, (286, 202, 131, 98.9)),
    (1, "efficiency", "em_sample_regression", "domain_mean", 2, (115, 76.7, 58.0, 43.3)),
    (1, "efficiency", "em_sample_regression", "domain_mean", 3, (599, 405, 159, 40.6)),
    (1, "efficiency", "em_ratio", "domain_mean", 1, (241, 205, 135, 97.4)),
    (1, "efficiency", "em_ratio", "domain_mean", 2, (107, 76.0, 57.4, 47.8)),
    (1, "efficiency", "em_ratio", "domain_mean", 3, (569, 406, 158, 40.7)),
    (1, "efficiency", "em_regression", "domain_share", 1, (101, 33.3, 31.9, 21.3)),
    (1, "efficiency", "em_regression", "domain_share", 2, (127, 59.0, 38.3, 21.5)),
    (1, "efficiency", "em_regression", "domain_share", 3, (104, 45.5, 30.5, 20.7)),
    (1, "efficiency", "em_regression", "mean", None, (83.3, 37.3, 27.8, 20.9)),
    (1, "efficiency", "em_sample_regression", "mean", None, (45.3, 28.4, 24.8, 20.7)),
    (1, "efficiency", "em_ratio", "mean", None, (41.7, 26.7, 24.6, 20.6)),
    (2, "efficiency", "em_regression", "mean", None, (85.1, 58.4, 46.2)),
    (2, "efficiency", "em_sample_regression", "mean", None, (30.0, 24.9, 21.8)),
    (2, "efficiency", "em_ratio", "mean", None, (49.0, 43.0, 43.9)),
    (2, "bias_ratio", "em_regression", "mean", None, (8.0, 7.9, 5.2)),
    (2, "bias_ratio", "em_sample_regression", "mean", None, (1.7, 1.0, 3.3)),
    (2, "bias_ratio", "em_ratio", "mean", None, (31.6, 18.0, 9.4)),
    (3, "efficiency", "em_regression", "mean", None, (85.7, 86.6, 114)),
    (3, "efficiency", "em_sample_regression", "mean", None, (122, 38.2, 60.9)),
    (3, "efficiency", "em_ratio", "mean", None, (41.3, 36.0, 32.3)),
    (3, "bias_ratio", "em_regression", "mean", None, (47.0, 51.7, 78.9)),
    (3, "bias_ratio", "em_sample_regression", "mean", None, (50.9, 15.1, 4.0)),
    (3, "bias_ratio", "em_ratio", "mean", None, (20.0, 10.3, 10.5)),
)


def compute(replications: int, seed: int, progress: Progress | None) -> pd.DataFrame:
    results = {}
    for number, name in _POPULATIONS.items():
        example = EXAMPLES[name]
        table = compare(
            load_example(name),
            y=example.y,
            x=example.x,
            domain=example.domain,
            n=example.sample_sizes,
            estimators=["em_regression", "em_sample_regression", "em_ratio"],
            replications=replications,
            rng=seed,
            progress=stage(progress, number - 1, len(_POPULATIONS)),
        ).to_frame()
        for row in table.to_dict("records"):
            row["bias_ratio_mcse"] = 100 * row["bias_mcse"] / row["rmse"]
            results[number, row["estimator"], row["target"], row["domain"], row["n"]] = row
    rows = [
        (
            *(number, _POPULATIONS[number], measure, estimator, target, domain, size),
            *(float(published), found[measure], found[f"{measure}_mcse"]),
        )
        for number, measure, estimator, target, domain, figures in _PUBLISHED
        for size, published in zip(
            EXAMPLES[_POPULATIONS[number]].sample_sizes, figures, strict=True
        )
        for found in [results[number, estimator, target, domain, size]]
    ]
    keys = ["table", "population", "measure", "estimator", "target", "domain", "n"]
    table = pd.DataFrame(rows, columns=[*keys, "published", "computed", "mcse"])
    return table.astype({"domain": "Int64"})


def agreement(efficiencies: pd.DataFrame) -> str:
    ratios = efficiencies["computed"] / efficiencies["published"]
    better, worse = int((ratios < 0.9).sum()), int((ratios > 1.1).sum())
    return (
        f"Of the article's {len(ratios)} efficiencies, {len(ratios) - better - worse} come out "
        f"within a tenth of the published figure, {better} better and {worse} worse."
    )
