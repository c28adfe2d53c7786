"""Judge the cases of many surveys, and count the verdicts.

To record R's answers for the tests again: python -m benchmarks.generated.report
"""

import multiprocessing
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

import mixest
from benchmarks.generated.against_r import answers_of_r, departure, differences
from benchmarks.generated.flaws import flawed
from benchmarks.generated.rules import broken_rules, disagreements
from benchmarks.generated.statements import CASES_PER_SURVEY, GeneratedCase, cases_of

RECORDED = Path(__file__).parents[2] / "tests" / "reference" / "generated.csv.gz"
RECORDED_SEEDS, CASES = range(60), 5_000
# What a sound statement of a small survey may be refused for, in the refusal's own words.
REFUSALS = {
    "No sampled unit has": "a level of the totals that was not sampled",
    "no positive weights meet": "totals that raking cannot meet",
    "no usable unit in": "a stratum without a respondent",
    "Totals need weights that add up": "totals with relative weights and no size",
}
_WITH_MIXTURES = ["direct", "greg", "mixture_weights", "em_assisted"]


@dataclass
class Verdicts:
    counts: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)


def judged(
    cases: Sequence[GeneratedCase], answers: pd.DataFrame, mistakes: bool = True
) -> Verdicts:
    """For the cases of one survey, and R's `answers` to them. Each may get `mistakes` too."""
    verdicts, results = Verdicts(), {}
    for case in cases:
        try:
            results[case] = result = case.estimate()
        except mixest.MixestError as refusal:
            causes = [cause for words, cause in REFUSALS.items() if words in str(refusal)]
            verdicts.counts.update(
                ["Cases that are refused", *(f"… for {each}" for each in causes)]
            )
            verdicts.faults += [f"{case}\nRefused: {refusal}"] * (not causes)
            continue
        faults = [*_against_r(case, result, answers, verdicts.counts), *broken_rules(case, result)]
        if case.framed and case.number % 2 and "greg" not in case.options["estimators"]:
            faults += broken_rules(case, case.estimate(estimators=_WITH_MIXTURES))
        faults += _with_flaw(case, result, verdicts.counts) if mistakes else []
        verdicts.faults += [f"{case}\n" + "\n".join(faults[:4])] * bool(faults)
    pairs, unlike = disagreements(results)
    verdicts.counts["Pairs of statements that must agree"] += pairs
    verdicts.faults += unlike
    return verdicts


def _against_r(
    case: GeneratedCase, result: mixest.Estimation, answers: pd.DataFrame, counts: Counter[str]
) -> Iterator[str]:
    count, found = differences(case, result, answers[answers["case"] == case.number])
    names = [departure(each) for each in found]
    verdict = (
        "that depart in some figure" if found else "that equal R" if count else "that R refuses"
    )
    counts.update([f"Cases {verdict}", *(f"… by “{name}”" for name in {*names} if name)])
    counts.update({"Figures that R gave": count, "Figures that equal R's": count - len(found)})
    return (str(each) for each, name in zip(found, names, strict=True) if name is None)


def _with_flaw(case: GeneratedCase, sound: mixest.Estimation, counts: Counter[str]) -> list[str]:
    name, wrong = flawed(case)
    try:
        result = wrong.estimate()
    except mixest.MixestError:
        counts["Mistakes that are refused"] += 1
        return []
    if set(result.notes) - set(sound.notes):
        counts["Mistakes that get a note"] += 1
        return []
    one, other = (each.to_frame()[["estimate", "se"]] for each in (sound, result))
    if one.shape == other.shape and np.allclose(one, other, equal_nan=True):
        counts["Mistakes that change no figure"] += 1
        return []
    return [f"Accepted in silence: {name}"]


def of_seeds(seeds: range) -> Verdicts:
    surveys, verdicts = [cases_of(seed) for seed in seeds], Verdicts()
    answers = answers_of_r([case for cases in surveys for case in cases])
    for cases in surveys:
        own = judged(cases, answers)
        verdicts.counts += own.counts
        verdicts.faults += own.faults
    return verdicts


def summary() -> Iterator[dict[str, str]]:
    """On other seeds than the tests use. Any fault is printed in full."""
    if not shutil.which("Rscript"):
        return
    first = RECORDED_SEEDS.stop
    parts = [
        range(start, start + 50) for start in range(first, first + CASES // CASES_PER_SURVEY, 50)
    ]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        found = list(pool.map(of_seeds, parts))
    counts, faults = (
        sum((each.counts for each in found), Counter[str]()),
        [fault for each in found for fault in each.faults],
    )
    print(*faults, sep="\n\n")
    for name, count in [*sorted(counts.items()), ("Faults", len(faults))]:
        yield {"What": name, "Count": f"{count:,}"}


if __name__ == "__main__":
    answers = answers_of_r([case for seed in RECORDED_SEEDS for case in cases_of(seed)])
    answers.to_csv(RECORDED, index=False, compression={"method": "gzip", "mtime": 0})
