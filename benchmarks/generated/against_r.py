"""Compare a case's figures with R's. Each difference must be one of the listed departures."""

import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import mixest
from benchmarks.generated.statements import RELATIVE, GeneratedCase

TOLERANCE = 1e-6
KEYS = ["estimator", "target", "domain"]
_FIGURES = ["estimate", "se", "df", "ci_low", "ci_high"]


def answers_of_r(cases: Sequence[GeneratedCase]) -> pd.DataFrame:
    with TemporaryDirectory() as name:
        folder, lines = Path(name), []
        for case in cases:
            survey = case.survey
            case.sample.to_csv(folder / f"{case.number}.csv", index=False, encoding="utf-8")
            domain = f'"{survey.domain}"' if survey.domain else "NA"
            quantiles = str("statistics" in case.options).upper()
            lines.append(
                f'run({case.number}, "{survey.y}", {domain}, {quantiles}, function(d) {case.in_r})'
            )
        (folder / "cases.R").write_text("\n".join(lines), encoding="utf-8")
        subprocess.run(["Rscript", Path(__file__).with_name("survey.R"), folder], check=True)
        return read_answers(folder / "answers.csv")


def read_answers(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"domain": str}, encoding="utf-8").fillna({"domain": ""})


def keyed(table: pd.DataFrame) -> pd.DataFrame:
    """mixest's table with its domains spelled as R's are."""
    return table.assign(domain=["" if each is None else str(each) for each in table["domain"]])


@dataclass(frozen=True, eq=False)
class Difference:
    """One `figure` of one row, `ours` against `theirs`."""

    case: GeneratedCase
    figure: str
    ours: Any
    theirs: Any
    notes: str

    @property
    def kind(self) -> str:
        return str(self.ours["target"]).removeprefix("domain_")

    @property
    def units(self) -> pd.DataFrame:
        """The rows of the file that the figure rests on."""
        survey, rows = self.case.survey, self.case.sample
        rows = rows[rows["w"] > 0].dropna(subset=[survey.y, *["z"] * (self.kind == "ratio")])
        label = self.ours["domain"]
        return rows[rows[survey.domain].astype("str") == label] if label else rows

    def __str__(self) -> str:
        values = (each[self.figure] for each in (self.ours, self.theirs))
        return "{} {}: {} here, {} in R".format([*self.ours[KEYS]], self.figure, *values)


def differences(
    case: GeneratedCase, result: mixest.Estimation, answers: pd.DataFrame
) -> tuple[int, list[Difference]]:
    """How many figures R gave, and those that differ. R's plain total is Horvitz–Thompson's."""
    table, notes, found, count = keyed(result.to_frame()), " ".join(result.notes), [], 0
    totals = table["target"].str.endswith("total")
    table = table[table["estimator"] != np.where(totals, "direct", "horvitz_thompson")]
    ours = table.replace({"estimator": {"horvitz_thompson": "direct"}}).set_index(KEYS, drop=False)
    for _, theirs in answers.iterrows():
        row = ours.loc[tuple(theirs[KEYS])]
        scale = np.nan_to_num(abs(theirs["estimate"])) * 1e-9 + 1e-10
        for figure in (each for each in _FIGURES if np.isfinite(theirs[each])):
            count += 1
            if not np.isclose(row[figure], theirs[figure], TOLERANCE, scale):
                found.append(Difference(case, figure, row, theirs, notes))
    return count, found


def departure(difference: Difference) -> str | None:
    return next((name for name, holds in DEPARTURES.items() if holds(difference)), None)


def _no_figure(found: Difference) -> bool:
    reason = "No estimate" if np.isnan(found.ours["estimate"]) else "No interval"
    return bool(np.isnan(found.ours[found.figure])) and reason in found.ours["note"]


def _blanks_with_frame(found: Difference) -> bool:
    case, survey = found.case, found.case.survey
    blanks = {survey.y, survey.domain} & {*survey.blanks}
    of_ratio = "z" in survey.blanks and found.kind == "ratio" and found.figure != "estimate"
    return case.framed and (bool(blanks) or of_ratio)


def _scale(found: Difference) -> bool:
    """Without a constant term, a calibration depends on the scale of the weights too."""
    case, total = found.case, found.kind == "total"
    if np.isnan(found.ours["estimate"]):
        return total and "a total needs weights" in found.ours["note"]
    if case.zeros and case.given == "size" and case.weights in RELATIVE:
        # Nothing then tells how much of N the rows with the weight 0 stand for.
        return found.figure != "estimate" or (total and "scaled to" in found.notes)
    if "scaled to fit within each stratum" in found.notes or "so count as certain" in found.notes:
        return case.weights in RELATIVE
    if (
        case.given == "frame, with replacement"
        and case.weights == "least 1"
        and "add up to" not in found.notes
    ):
        # The weights fit the frame, so the 1 among them marks a certain unit.
        return found.figure != "estimate"
    far = case.survey.population["x"].sum() > 20 * (case.sample["w"] @ case.sample["x"])
    if far and found.ours["estimator"] == "raking" and not case.knows_size:
        # R rescales weights that miss every total twentyfold, before it rakes them.
        return True
    changed = "scaled to" in found.notes or "look rounded" in found.notes
    return changed and (total if found.ours["estimator"] == "direct" else not case.knows_size)


def _unequal_fractions(found: Difference) -> bool:
    case, survey = found.case, found.case.survey
    of_weights = survey.chances == "calibrated" and case.given in ("frame", "size")
    unequal = (not survey.equal_in_strata or of_weights) and "fpc = ~" in case.in_r
    return unequal and found.figure != "estimate"


def _degrees(found: Difference) -> bool:
    if found.figure == "estimate" or found.ours["df"] == found.theirs["df"]:
        return False
    units = found.units
    certain = (units["f1"] == 1).any() and "fpc = ~" in found.case.in_r
    single = (units.groupby("stratum")["cluster"].nunique() == 1).any()
    single &= not found.case.survey.clustered or found.theirs["df"] < 3
    calibrated = found.case.replication and found.ours["estimator"] != "direct"
    return bool(certain or single or calibrated) and (
        found.figure != "se" or found.kind == "median"
    )


def _full_count(found: Difference) -> bool:
    return bool(found.ours["se"] == 0 and found.case.survey.take_all == "stratum") and (
        (found.case.survey.domain, found.ours["domain"]) == ("stratum", "0")
    )


def _proportions(found: Difference) -> bool:
    ours, theirs = found.ours, found.theirs
    if found.case.survey.y not in ("yes", "rare") and found.kind != "share":
        return False
    below, above = ours["ci_low"] - theirs["ci_low"], theirs["ci_high"] - ours["ci_high"]
    wider = not (below > 1e-9 or above > 1e-9)
    cautious = "cautious" in ours["note"] and found.figure == "se"
    mirrored = ours["se"] > min(ours["estimate"], 1 - ours["estimate"])
    return bool(cautious or ((wider or mirrored) and found.figure.startswith("ci")))


def _quantiles(found: Difference) -> bool:
    """R's 4.1 passes over the least value where that is the answer, or an interval's end.

    Its sums may also round to just under a half, where the weights reach that exactly.
    """
    if found.kind != "median" or found.figure == "df":
        return False
    ends = found.ours[["estimate", "ci_low"]] if found.figure == "se" else found.ours[["estimate"]]
    least = np.isclose(ends.astype(float), found.units[found.case.survey.y].min()).any()
    below = found.units[found.case.survey.y] <= found.ours["estimate"]
    halved = np.isclose(np.average(below, weights=found.units["w"]), 0.5, 1e-9)
    return bool(least or (halved and found.ours["estimate"] != found.theirs["estimate"])) or (
        found.figure == "se" and "exactly this" in found.ours["note"]
    )


# Each name is that of a row in the table of docs/from-survey.md.
DEPARTURES: dict[str, Callable[[Difference], bool]] = {
    "Blanks, with a frame": _blanks_with_frame,
    "The scale of the weights": _scale,
    "A figure that the sample cannot support": _no_figure,
    "A domain that was counted in full": _full_count,
    "Unequal fractions in a stratum": _unequal_fractions,
    "Degrees of freedom": _degrees,
    "Proportions": _proportions,
    "Quantiles": _quantiles,
}


def unexplained(found: Sequence[Difference]) -> Iterator[str]:
    return (str(each) for each in found if departure(each) is None)
