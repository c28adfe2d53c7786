"""The choice of what to look at: means, shares, totals or medians, and of which domains."""

from dataclasses import replace

import pandas as pd

from mixest.analyses.compare import MANY_DOMAINS
from mixest.data import Records
from mixest.estimands import ESTIMANDS, REQUESTED, Target, estimand_of, is_proportion, requested
from mixest.output.charts import POPULATION, Figure, panel_rows, style
from mixest.sampling import DesignInputs
from pages.parts.shell import sharing, state
from pages.parts.widgets import settings

_PANELS = 3


def kind_control(population: Records, medians: bool = False) -> str:
    """With `medians`, those are offered whether or not they have been estimated yet."""
    median = {"median": REQUESTED["median"]} if medians and population.success_label is None else {}
    kinds = {
        each.domain_name: f"{each.noun.capitalize()}s"
        for each in (ESTIMANDS | median | requested(population)).values()
        if population.divided or not each.only_by_domain
    }
    return settings.switch("What is estimated", "target", kinds)


def wanted_statistics() -> tuple[str, ...]:
    """Medians take longer, and so are estimated only while they are looked at."""
    return ("median",) * (state.stored("target") == "domain_median")


def with_statistics(inputs: DesignInputs) -> DesignInputs:
    def build() -> DesignInputs:
        variables = replace(inputs.population.variables, statistics=wanted_statistics())
        return replace(inputs, population=replace(inputs.population, variables=variables))

    wanted = wanted_statistics() and inputs.population.success_label is None
    return sharing.shared("with_statistics", inputs, build, most=4) if wanted else inputs


def has_many(population: Records) -> bool:
    return population.domain_count > MANY_DOMAINS


def found_domains(population: Records) -> list[object]:
    """A search among many domains."""
    names = {code: str(label) for code, label in enumerate(population.labels)}
    look = {"placeholder": f"Find among {len(names):,} domains", "label_visibility": "collapsed"}
    codes = settings.select_some("Domains shown", "shown", names, [], **look)
    return [population.labels[code] for code in codes]


def scaled(figure: Figure, along: str, kind: str, population: Records) -> Figure:
    """Proportions are shown as per cent, `along` the "x" or the "y" axes."""
    return style.in_per_cent(figure, along) if is_proportion(kind, population) else figure


def shown_panels(
    table: pd.DataFrame, kind: str, labels: tuple, every: bool = False
) -> list[tuple[str, pd.DataFrame]]:
    """With many domains, the visitor picks those that get a panel, unless `every` one fits."""
    if every or len(labels) <= _PANELS + 2:
        return panel_rows(table, kind, labels * bool((table["target"] == kind).any()))
    names = {code: str(label) for code, label in enumerate(labels)}
    codes = settings.select_some("Domains shown", "shown", names, range(_PANELS))
    return panel_rows(table, kind, [labels[code] for code in codes or range(_PANELS)])


def target_control(population: Records, kind: str, several: bool = False) -> Target:
    """With `several`, all domains together are a choice, and the default."""
    estimand = estimand_of(kind)
    names = {-1: "All domains"} if several and population.divided else {}
    names |= {} if estimand.only_by_domain else {0: POPULATION}
    names |= dict(
        enumerate((f"Domain {each}" for each in population.labels * population.divided), 1)
    )
    chosen = settings.select("Of", "of", names, min(names), label_visibility="collapsed", width=150)
    return Target(kind, chosen - 1 if chosen > 0 else None) if chosen else Target(estimand.name)


def log_axes_control(population: Records, auxiliary: int = 0) -> bool:
    """It is there only if skewed data would sit in a corner."""
    if not any(map(style.sits_in_a_corner, (population.x[auxiliary], population.y))):
        return False
    explanation = "Only the chart changes. Values of 0 or less are not drawn."
    return settings.checkbox("Log axes", "log_axes", help=explanation)
