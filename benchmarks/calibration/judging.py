"""Whether a cell of the study passes. A cell is one scenario, estimator and kind of target."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.calibration.designs import DESIGNS, SELF_EXPLAINING
from benchmarks.calibration.scenarios import ARTICLE, MIXTURES, RIVALS, SurveyCase

LEAST_COVERAGE = 0.9
# The root mean square of the standard errors may differ from the true error by this factor.
MOST_FACTOR = 1.5
# A mixture estimator's mean squared error may be this many times that of the worse of its rivals.
MOST_LOSS = 1.5


def cells(scenario: SurveyCase, outcomes: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell, with its `verdict`: sound, refused, noted or failed.

    The domains of a cell are pooled. A sample without an interval says why, and so counts as
    refused. One with a note on a weakness that the scenario really has counts as warned.
    """
    if "estimator" not in outcomes:
        return pd.DataFrame({"scenario": [str(scenario)], "verdict": "refused"})
    rows = []
    for (estimator, target), found in outcomes.groupby(["estimator", "target"], sort=False):
        given = found.dropna(subset="ci_low")
        row = {"scenario": str(scenario), "estimator": estimator, "target": target}
        if given["sample"].nunique() < 20:
            rows.append(row | {"verdict": "refused"})
            continue
        slack, errors = 1e-9 * given["truth"].abs(), given["estimate"] - given["truth"]
        covered = given["truth"].between(given["ci_low"] - slack, given["ci_high"] + slack)
        exact = (errors.abs() <= slack).all() and (given["se"] == 0).all()
        ratio = 1.0 if exact else _error_ratio(given["se"], errors, given["truth"])
        too_short, too_long = (
            _has_any(given["notes"], list(signs(scenario, str(estimator))))
            for signs in (_signs_of_short, _signs_of_long)
        )
        covers, small, large = (
            covered.mean() >= LEAST_COVERAGE,
            ratio < 1 / MOST_FACTOR,
            ratio > MOST_FACTOR,
        )
        warned = (covered | too_short).mean() >= LEAST_COVERAGE and (
            not small or too_short.mean() > 0.5
        )
        if large and too_long.mean() < 0.9:
            plain = _error_ratio(
                given["se"][~too_long], errors[~too_long], given["truth"][~too_long]
            )
            warned &= plain <= MOST_FACTOR
        verdict = "sound" if covers and not (small or large) else "noted" if warned else "failed"
        loss = _loss(outcomes[outcomes["target"] == target], str(estimator))
        verdict = "failed" if loss > MOST_LOSS else verdict
        figures = {"coverage": covered.mean(), "ratio": ratio, "loss": loss}
        rows.append(row | figures | {"verdict": verdict})
    return pd.DataFrame(rows)


def _loss(outcomes: pd.DataFrame, estimator: str) -> float:
    """Its mean squared error over the worse rival's on the same samples, or NaN if not judged.

    It is a geometric mean over the domains, in which an error that is only rounding counts as none.
    """
    names = [estimator, *RIVALS]
    if estimator not in MIXTURES or not {*names} <= {*outcomes["estimator"]}:
        return np.nan
    gaps = (outcomes["estimate"] - outcomes["truth"]) ** 2 + (1e-6 * outcomes["truth"]) ** 2 + 1e-24
    squares = outcomes.assign(square=gaps).pivot_table("square", ["figure", "sample"], "estimator")
    errors = squares[names].dropna().groupby("figure").mean()
    means = np.exp(np.log(errors).mean())
    return float(means[estimator] / means[[*RIVALS]].max())


def _error_ratio(errors: pd.Series, actual: pd.Series, truth: pd.Series) -> float:
    """The geometric mean over the domains, which their true values tell apart."""
    squares = pd.DataFrame({"stated": errors**2, "actual": actual**2}).groupby(truth).mean()
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.exp(np.nanmean(np.log(squares["stated"] / squares["actual"])) / 2))


def _has_any(notes: pd.Series, signs: list[str]) -> pd.Series:
    return notes.map(lambda text: any(sign in text for sign in signs))


def _misstated(scenario: SurveyCase) -> bool:
    return scenario.weights == "absent" and scenario.design not in SELF_EXPLAINING


def _signs_of_short(scenario: SurveyCase, estimator: str) -> Iterator[str]:
    """Words of the notes that name a real reason for a bias, or for errors that are too small."""
    if _misstated(scenario):
        yield from ("is unlike the frame", "every cluster counts as equally likely")
    elif "cluster" in DESIGNS[scenario.design][1]:
        yield "intervals are rough and often too short"
    if estimator == "eblup":
        yield "EBLUP rests on its model"
    if estimator in ARTICLE:
        yield "The article's estimators rest on"
    if scenario.nonresponse == "marked" and scenario.design == "stratified":
        yield "response rate differs between the strata"
    if scenario.nonresponse == "deleted" and scenario.weights == "each stage":
        yield from ("The weights add up to", "do not fit the frame's strata")


def _signs_of_long(scenario: SurveyCase, estimator: str) -> Iterator[str]:
    """Words of the notes that name a real reason for errors that are too large."""
    yield from ("count as drawn with replacement", "the error is a cautious one")
    if _misstated(scenario):
        yield from ("is unlike the frame", "every cluster counts as equally likely")
    if scenario.weights == "calibrated":
        yield "so they are calibrated"
    if estimator == "eblup":
        yield "EBLUP rests on its model"
