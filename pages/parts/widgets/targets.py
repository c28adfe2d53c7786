"""The choice of what to look at: means, shares or totals, and of which domains."""

import pandas as pd

from mixest.analyses.compare import MANY_DOMAINS, Target
from mixest.data import Population
from mixest.output.charts import POPULATION, Figure, panel_rows, style
from mixest.wording import quoted
from pages.parts.widgets import settings

KINDS = {"domain_mean": "Means", "domain_share": "Shares", "domain_total": "Totals"}
_PANELS = 3


def kind_control(population: Population) -> str:
    kinds = {
        name: words for name, words in KINDS.items() if population.divided or name != "domain_share"
    }
    return settings.switch("What is estimated", "target", kinds)


def has_many(population: Population) -> bool:
    return population.domain_count > MANY_DOMAINS


def found_domains(population: Population) -> list[object]:
    """A search among many domains."""
    names = {code: str(label) for code, label in enumerate(population.labels)}
    look = {"placeholder": f"Find among {len(names):,} domains", "label_visibility": "collapsed"}
    codes = settings.select_some("Domains shown", "shown", names, [], **look)
    return [population.labels[code] for code in codes]


def scaled(figure: Figure, along: str, kind: str, population: Population) -> Figure:
    """A proportion's means are shown as per cent, `along` the "x" or the "y" axes."""
    proportion = kind == "domain_mean" and population.counted is not None
    return style.in_per_cent(figure, along) if proportion else figure


def rows_of(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The domains' rows of this kind, and the population's."""
    return table[table["target"].isin([kind, kind.removeprefix("domain_")])]


def shown_panels(table: pd.DataFrame, kind: str, labels: tuple) -> list[tuple[str, pd.DataFrame]]:
    """With many domains, the visitor picks those that get a panel."""
    if len(labels) <= _PANELS + 2:
        return panel_rows(table, kind)
    names = {code: str(label) for code, label in enumerate(labels)}
    codes = settings.select_some("Domains shown", "shown", names, range(_PANELS))
    return panel_rows(table, kind, [labels[code] for code in codes or range(_PANELS)])


def target_control(population: Population, kind: str, several: bool = False) -> Target:
    """With `several`, all domains together are a choice, and the default."""
    count, noun = population.domain_count, kind.removeprefix("domain_")
    first = list(KINDS).index(kind) * count
    names, targets = {}, {}
    if several and population.divided:
        names[-1] = "All domains"
        targets[-1] = Target(tuple(range(first, first + count)), f"the domain {noun}s on average")
    if noun != "share":
        names[0] = POPULATION
        targets[0] = Target((3 * count + (noun == "total"),), f"the population {noun}")
    for code, label in enumerate(population.labels * population.divided):
        names[code + 1] = f"Domain {label}"
        targets[code + 1] = Target((first + code,), f"the {noun} of {quoted(label, 30)}")
    return targets[
        settings.select("Of", "of", names, min(names), label_visibility="collapsed", width=150)
    ]
