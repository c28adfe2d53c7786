"""Run a scenario through `estimate`, and compare each figure with the truth."""

import io
import zlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

import mixest
from benchmarks.calibration.designs import DESIGNS
from benchmarks.calibration.files import with_gaps, with_weights, without_frame
from benchmarks.calibration.roles import ROLES
from benchmarks.calibration.scenarios import SurveyCase

_FIGURES = ["estimator", "target", "estimate", "se", "ci_low", "ci_high", "truth"]


def outcomes(
    scenario: SurveyCase, data: pd.DataFrame, numbers: range, estimators: tuple[str, ...]
) -> pd.DataFrame:
    """A row for each sample, estimator, and target or difference. A refusal has one row."""
    return pd.concat(_outcomes(scenario, data, numbers, estimators), ignore_index=True)


def _outcomes(
    scenario: SurveyCase, data: pd.DataFrame, numbers: range, estimators: tuple[str, ...]
) -> Iterator[pd.DataFrame]:
    seed, y = zlib.crc32(str(scenario).encode()), scenario.y
    design, stated = DESIGNS[scenario.design]
    roles = ROLES[scenario.roles]
    data, listed = roles.change(data), ["id", "stratum", "cluster", *roles.x]
    frame = _as_read(data[[*dict.fromkeys(listed), *["domain"] * scenario.known]])
    truth = _truth(
        data.assign(domain=data[[*roles.domain]].astype("str").agg(" × ".join, axis=1)), y
    )
    for number in numbers:
        draw = np.random.default_rng([seed, number])
        rows, weights = with_weights(
            design(data, draw), data, scenario.weights, "cluster" in stated
        )
        rows, gaps = with_gaps(rows, scenario.nonresponse, y, "strata" in stated, draw)
        options: dict = {"y": y, "domain": roles.domain, "estimators": estimators} | weights
        options |= {"statistics": "median", "per": "size"} if y == "amount" else {}
        if scenario.given == "frame":
            table = frame
            sample = _as_read(
                rows.filter(["id", y, "size", "domain", "first", "second", "weight", "invited"])
            )
            options |= {"sample": sample, "id": "id", "x": roles.x, "domain_known": scenario.known}
            options |= {"categorical": "stratum"} if "stratum" in roles.x else {}
            options |= stated | gaps
        else:
            rows, described = without_frame(rows, data, scenario.given, stated, draw)
            table, options = _as_read(rows), options | described
        try:
            result = mixest.estimate(table, **options)
        except mixest.MixestError as refusal:
            yield pd.DataFrame({"sample": [number], "refusal": str(refusal)})
            continue
        table, gaps_between = result.to_frame(), result.differences()
        table["truth"] = _looked_up(truth, table, "domain")
        own, other = (_looked_up(truth, gaps_between, side) for side in ("domain", "versus"))
        gaps_between = gaps_between.assign(
            truth=own - other, target=gaps_between["target"] + " difference"
        )
        both = pd.concat([table[_FIGURES], gaps_between[_FIGURES]])
        # A figure's place in the table tells the same figure in another estimator's rows.
        both["figure"] = both.groupby(["estimator", "target"]).cumcount()
        yield both.assign(sample=number, notes=" ".join(result.notes))


def _as_read(table: pd.DataFrame) -> pd.DataFrame:
    """Through a CSV file, so that only what a file holds reaches mixest."""
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def _truth(data: pd.DataFrame, y: str) -> dict[tuple[str, str], float]:
    groups = data.groupby("domain")[y]
    figures = {"mean": groups.mean(), "share": groups.size() / len(data), "total": groups.sum()}
    figures["median"] = groups.apply(_median)
    figures["ratio"] = groups.sum() / data.groupby("domain")["size"].sum()
    truth = {
        (f"domain_{kind}", str(label)): value
        for kind, values in figures.items()
        for label, value in values.items()
    }
    whole = {"mean": data[y].mean(), "total": data[y].sum(), "median": _median(data[y])}
    whole["ratio"] = data[y].sum() / data["size"].sum()
    return truth | {(kind, "None"): value for kind, value in whole.items()}


def _median(values: pd.Series) -> float:
    return float(values.sort_values().iloc[(len(values) - 1) // 2])


def _looked_up(truth: dict[tuple[str, str], float], table: pd.DataFrame, side: str) -> np.ndarray:
    return np.array(
        [truth[key] for key in zip(table["target"], map(str, table[side]), strict=True)]
    )
