"""The choice of what to look at: means, shares or totals, and of which domains."""

import pandas as pd

from mixest.analyses.compare import Target
from mixest.data import Population
from mixest.output.charts import POPULATION, panel_rows
from mixest.wording import quoted
from pages.parts.widgets import settings

KINDS = {"domain_mean": "Means", "domain_share": "Shares", "domain_total": "Totals"}
_PANELS = 3


def kind_control() -> str:
    return settings.switch("What is estimated", "target", KINDS)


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
    if several:
        names[-1] = "All domains"
        targets[-1] = Target(tuple(range(first, first + count)), f"the domain {noun}s on average")
    if noun != "share":
        names[0] = POPULATION
        targets[0] = Target((3 * count + (noun == "total"),), f"the population {noun}")
    for code, label in enumerate(population.labels):
        names[code + 1] = f"Domain {label}"
        targets[code + 1] = Target((first + code,), f"the {noun} of {quoted(label, 30)}")
    return targets[
        settings.select("Of", "of", names, min(names), label_visibility="collapsed", width=150)
    ]


def value_title(kind: str, y_title: str) -> str:
    titles = {"domain_share": "Share of the population", "domain_total": f"Total: {y_title}"}
    return titles.get(kind, y_title)
