"""Generated surveys against R's recorded answers, and against the rules that must always hold."""

import re
from collections import Counter

import pytest

from benchmarks.generated import against_r
from benchmarks.generated.report import RECORDED, RECORDED_SEEDS, judged
from benchmarks.generated.statements import cases_of
from mixest import compiled
from tests.support import ROOT

ANSWERS = against_r.read_answers(RECORDED)


@pytest.mark.parametrize("path", ["compiled", "NumPy"])
def test_every_case_equals_r_or_departs_as_listed_or_is_refused(path, monkeypatch):
    monkeypatch.setattr(compiled, "_CHOICE", compiled._Choice(path == "compiled", path == "NumPy"))
    found = [judged(cases_of(seed), ANSWERS, mistakes=path == "NumPy") for seed in RECORDED_SEEDS]
    assert [fault for each in found for fault in each.faults] == []
    counts = sum((each.counts for each in found), Counter())
    assert counts["Figures that equal R's"] > counts["Figures that R gave"] / 2 > 5_000
    assert counts["Pairs of statements that must agree"] > 100
    assert counts["Cases that are refused"] < 20


def test_r_answered_for_every_estimator():
    assert set(ANSWERS["estimator"]) == {"direct", "greg", "raking"}


def test_an_error_that_is_slightly_off_is_found():
    wrong = ANSWERS.assign(se=ANSWERS["se"] * (1 + 1e-5))
    faulty = [bool(judged(cases_of(seed), wrong, mistakes=False).faults) for seed in range(8)]
    assert sum(faulty) >= 6


def test_the_manual_lists_every_departure():
    page = (ROOT / "docs" / "from-survey.md").read_text(encoding="utf-8")
    topics = re.findall(r"^\| (.+?) \|", page.partition("## Where they differ")[2], re.MULTILINE)
    assert set(against_r.DEPARTURES) <= set(topics)
