"""One-click scenarios for a class. A test checks each one's claims against what it shows."""

from dataclasses import dataclass

import streamlit as st

from mixest.estimators import USUAL
from pages.parts.shell import state


@dataclass(frozen=True)
class Lesson:
    """`link` holds the settings, as a URL would. The text shows for as long as they hold."""

    title: str
    text: str
    link: dict[str, str]


def _link(population: str, y: str, x: str, domain: str, n: int, **more: str) -> dict[str, str]:
    columns = {"y": y, "x": x, "domain": domain, "log_y": "0", "log_x": "0", "classes": "0"}
    columns["domain_known"] = "0"
    sampling = {
        "design": "srs",
        "n": str(n),
        "seed": "1",
        "keep": "0",
        "take_all": "0",
        "view": "sample",
    }
    method = {"iterations": "30", "family": "auto", "confidence": "0.95", "target": "domain_mean"}
    return {
        "population": population,
        **columns,
        **sampling,
        **method,
        "estimators": ",".join(USUAL),
    } | more


_TINY = '[["large",900,10,10,1,1,0.8],["medium",450,13,14,1,1,0.8],["tiny",30,16,18,1,1,0.8]]'
_FIRMS = '[["small",600,10,10,10,10,0.9],["large",200,100,100,400,400,0.95]]'
LESSONS = (
    Lesson(
        "Separated domains",
        "Here x alone gives a unit's domain away: the membership curves jump from 0 to 1. So the "
        "register all but counts the domains, and EM assisted's interval for the population mean "
        "is under a fifth as wide as the direct one.",
        _link("three_normal", "y", "x", "domain", 75, fit="article"),
    ),
    Lesson(
        "Overlapping domains",
        "Last year's score says little about a school's type, so the membership curves are nearly "
        "flat. The intervals for the few high (H) and middle (M) schools hardly shrink. The one "
        "for the population still does, because x predicts y.",
        _link("schools", "api00", "api99", "stype", 100, fit="article"),
    ),
    Lesson(
        "Stuck near 25%",
        "The article's fit gives the sample and the rest of the frame half the weight each. Half "
        "of the sample's error stays, and a half squared is a quarter: its three estimators keep "
        "20 to 25% of the direct one's mean squared error. EM assisted keeps under 2%.",
        _link("three_normal", "y", "x", "domain", 75, view="sampling", draws="1000", of="0"),
    ),
    Lesson(
        "A tiny domain",
        "The tiny domain has 30 of 1,380 units, and only two or three in this sample. Every "
        "estimator's interval for it is several times as wide as for the large domain. No method "
        "makes up for units that were not drawn.",
        _link("generated", "y", "x", "domain", 60, domains=_TINY, population_seed="1")
        | {"distribution": "normal", "outliers": "0.0"},
    ),
    Lesson(
        "Skewed data",
        "Without logs a few towns dwarf the rest, so the direct estimates pile up below the truth, "
        "and their 95% intervals miss it about twice as often as they should. EM assisted removes "
        "over 97% of the mean squared error, and its intervals hold.",
        _link("municipalities", "RMT85", "ME84", "value_class", 28)
        | {"view": "sampling", "draws": "1000", "of": "0"},
    ),
    Lesson(
        "Unequal probabilities",
        "Employees are drawn in proportion to starting salary, so managers make up more of the "
        "sample than their 18% of the staff. Weights of 1 / π undo that: every interval for the "
        "population mean holds the truth, although the plain sample mean is too high.",
        _link("employees", "salary", "salbegin", "group", 48, design="pps", size="salbegin")
        | {"estimators": ",".join([*USUAL, "horvitz_thompson"])},
    ),
    Lesson(
        "Small areas",
        "The register knows each school's county, but most counties have under five sampled "
        "schools "
        "and some have none. EBLUP borrows one line from all of them: it comes far closer to the "
        "truth than the direct means, and predicts the unsampled counties too. It rests on that "
        "model.",
        _link("schools", "api00", "api99", "cname", 400, domain_known="1")
        | {"estimators": "direct,greg,eblup,em_assisted"},
    ),
    Lesson(
        "Clusters cost precision",
        "Up to ten schools are drawn from each of two dozen districts, shown a district to a "
        "row. Its schools are alike, so 200 of them tell about as much as 50 drawn one by one, and "
        "the direct interval is about twice as wide as in a simple random sample.",
        _link(
            "schools",
            "api00",
            "api99",
            "stype",
            200,
            design="two_stage",
            cluster="dnum",
            per_cluster="10",
            cluster_size="dnum",
        ),
    ),
    Lesson(
        "Take the giants",
        "A few large firms dwarf the rest. Here the 10 largest are in every sample, and only 50 "
        "are drawn at random. That removes over two thirds of the direct estimator's mean "
        "squared error. Under More options, take none and compare.",
        _link("generated", "y", "x", "domain", 60, domains=_FIRMS, population_seed="1")
        | {
            "distribution": "lognormal",
            "outliers": "0.0",
            "view": "sampling",
            "draws": "1000",
            "of": "0",
            "take_all": "10",
        },
    ),
)


def lesson_menu() -> None:
    def start(lesson: Lesson) -> None:
        state.follow(lesson.link)
        st.session_state["lessons"] = False

    with st.popover("Learn", key="lessons", on_change="rerun"):
        st.caption("Each lesson loads a scenario and says what to notice.")
        with st.container(gap=None):
            for lesson in LESSONS:
                st.button(lesson.title, on_click=start, args=(lesson,), type="tertiary")


def current_lesson() -> Lesson | None:
    return next((lesson for lesson in LESSONS if state.shows(lesson.link)), None)
