"""The sidebar's controls for designs and estimators."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from typing import Any

import streamlit as st

from mixest.analyses.compare import MANY_DOMAINS, REPLICATIONS, Request
from mixest.analyses.stand_ins import related_columns
from mixest.data import Population
from mixest.errors import MixestError
from mixest.estimators import ESTIMATORS, USUAL, Method, Need, hosted_estimators, population_offers
from mixest.sampling import ADJUSTMENTS, DESIGNS, DesignInputs, SimulatedDesign, design_inputs
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.choosing.generated import MOST_SEED
from pages.parts.shell import budget, sharing, state
from pages.parts.widgets import settings
from pages.parts.widgets.display import column_names
from pages.parts.widgets.stopping import SampleCount, sample_count

DESIGN_NAMES = {name: design.label for name, design in DESIGNS.items()}
KEEP = "tick “Keep every sample” under More options"
FEW = ("direct", "greg", "em_assisted")
_ROUND_SIZES = (10, 20, 30, 50, 100, 200, 500, 1_000, 2_000)
_USUAL_COUNTS = (100, 500, 1_000, 2_000, 5_000, 10_000)


def usual_design() -> str:
    """The last of those on Compare, as a link there may have chosen them."""
    chosen = state.link_text(state.stored("designs")).split(",")
    return next(
        (name for name in chosen[::-1] if name in DESIGNS and not DESIGNS[name].topic), "srs"
    )


def design_is_chosen() -> bool:
    return state.is_set("design") or state.is_set("designs")


def design_control(topic: str = "") -> str:
    names = {name: each.label for name, each in DESIGNS.items() if each.topic in ("", topic)}
    current = settings.one_of("design", names, usual_design())
    return settings.select("Design", "design", names, current, help=DESIGNS[current].description)


def design_columns(
    chosen: ChosenPopulation, designs: Sequence[str], per_cluster: bool = True, best: bool = False
) -> DesignInputs:
    """Ask for the columns that the designs use. Strata start as the `best` usual ones, if asked."""
    uses = {column for name in designs for column in DESIGNS[name].uses}
    table, population = chosen.table, chosen.population
    stated: dict[str, Any] = {}
    if "cluster" in uses and chosen.group_columns:
        within = settings.checkbox(**settings.declared("stratify_clusters"))
        stated["stratify_clusters"] = (within and "strata" in uses) or None
    else:
        within = False
    if "strata" in uses or within:
        groups = chosen.group_columns
        # Strata must be known for the whole frame, which the domain, in a real survey, is not.
        usual = min(groups, key=lambda name: name == population.domain_name, default="")
        usual, allocation = _conventional_strata(chosen, usual) if best else (usual, "proportional")
        stated["strata"] = (
            settings.choice(
                "strata",
                options=groups | ({} if within else {"": "Cut from x"}),
                default=usual,
                several=False,
            )
            or None
        )
        if stated["strata"] is None:
            stated["cut_strata"] = settings.slider(
                **settings.declared("cut_strata"), least=2, most=10, default=4
            )
        stated["allocation"] = settings.choice("allocation", default=allocation)
    if "order" in uses:
        first = population.variables.x[:1]
        names = column_names(table, chosen.titles)
        stated["order"] = settings.choice("order", options=names, default=first) or None
    if "cluster" in uses and (clusters := chosen.cluster_columns):
        stated["cluster"] = settings.choice(
            "cluster", options=clusters, default=next(iter(clusters))
        )
    if "per_cluster" in uses and per_cluster:
        stated["per_cluster"] = settings.slider(
            **settings.declared("per_cluster"), least=1, most=40, default=5
        )
    if any(
        "size" in DESIGNS[name].uses and "cluster" not in DESIGNS[name].uses for name in designs
    ):
        usual = (
            population.x_names[0] if population.numeric_count else next(iter(chosen.measures), "")
        )
        stated["size"] = settings.choice("size", options=chosen.measures, default=usual)
    elif "cluster" in stated:
        ways = {name: f"By {words}" for name, words in chosen.measures.items()}
        ways = {"": "Equally", **ways} | {stated["cluster"]: "By their number of units"}
        stated["size"] = settings.select("Clusters are drawn", "cluster_size", ways, "") or None
    stated["take_all"] = settings.in_range("take_all", 0, population.size, 0)
    if any(DESIGNS[name].topic == "order statistics" for name in designs):
        levels = {low: f"{low:.0%}, 50%, {1 - low:.0%}" for low in (0.0, 0.1, 0.25, 0.4)}
        low = settings.choice("quantiles", options=levels, default=0.25)
        stated["quantiles"] = (low, 0.5, round(1 - low, 2))
    design = SimulatedDesign(design=tuple(designs), **stated)
    intraclass = None
    if design.cluster and chosen.foundation and not chosen.foundation.earlier:
        intraclass = settings.slider(
            **settings.declared("intraclass"), least=0.0, most=1.0, default=0.1, step=0.05
        )
    return sharing.shared(
        "design",
        (chosen.key, design, intraclass),
        lambda: design_inputs(
            table, chosen.population_for(related_columns(design), intraclass), design
        ),
    )


def _conventional_strata(chosen: ChosenPopulation, usual: str) -> tuple[str, str]:
    """What an office would try first: known domains as equal strata, or else Neyman's on x."""
    population = chosen.population
    if population.domain_known and population.domain_name in chosen.group_columns:
        return population.domain_name, "equal"
    return ("", "neyman") if population.numeric_count else (usual, "proportional")


def take_all_control(population: Population) -> None:
    """`design_columns` reads it, but it stands among the rarer options."""
    if population.numeric_count:
        settings.number(**settings.declared("take_all"), least=0, most=population.size, default=0)


def sizes_control(chosen: ChosenPopulation) -> tuple[int, ...]:
    total = chosen.population.size

    def valid(values: object) -> tuple[int, ...]:
        texts = {str(value).replace(",", "").strip() for value in settings.as_parts(values)}
        sizes = {int(text) for text in texts if text.isdecimal()}
        return tuple(sorted(size for size in sizes if 2 <= size <= total))

    def parse(values: object) -> tuple[int, ...]:
        if any(not valid([value]) for value in settings.as_parts(values)):
            if state.is_from_link("sizes"):
                raise ValueError(values)
            st.warning(f"A sample size is a whole number from 2 to {total:,}.")
        return valid(values)

    sizes = state.read("sizes", chosen.sample_sizes, parse)
    if state.is_aside():
        return sizes

    def show_the_new_one() -> None:
        if added := set(valid(state.stored("sizes"))) - set(sizes):
            state.store("at_n", max(added))

    offered = {*sizes, *chosen.sample_sizes, *(n for n in _ROUND_SIZES if n <= total)}
    st.multiselect(
        "Sample sizes",
        list(map(str, sorted(offered))),
        accept_new_options=True,
        select_all=False,
        wrap=True,
        help="Pick some, or type your own.",
        **settings.bound("sizes", tuple(map(str, sizes)), show_the_new_one),
    )
    return sizes


def replications_control(inputs: DesignInputs, request: Request) -> SampleCount:
    """By default up to 10,000 samples, or fewer where that many would take long."""
    quick = min(max(budget.affordable(inputs, request) // 3, 100), REPLICATIONS)
    usual = max(count for count in _USUAL_COUNTS if count <= quick)
    count = sample_count("replications", (2_000, 5_000), usual)
    budget.require_affordable(inputs, replace(request, replications=count.stops[-1]))
    return count


def iterations_control() -> int:
    return settings.slider(**settings.declared("iterations"), least=0, most=50, default=30)


def method_controls(iterations: int) -> Method:
    family = settings.choice("family")
    return Method(iterations=iterations, family=family, confidence=confidence_control())


def confidence_control() -> float:
    levels = {level: f"{level:.0%}" for level in (0.8, 0.9, 0.95, 0.99)}
    return float(settings.choice("confidence", options=levels))


def usual_estimators(
    unequal: bool, known: bool, domains: int, first: Sequence[str] = USUAL
) -> tuple[str, ...]:
    """Under `unequal` probabilities the direct estimator is a weak baseline, and needs a second."""
    usual = FEW if domains > MANY_DOMAINS else first
    return (*usual, *["horvitz_thompson"] * unequal, *["eblup"] * known)


def design_estimators_control(
    inputs: DesignInputs, first: Sequence[str] = USUAL
) -> tuple[str, ...]:
    population = inputs.population
    unequal = any(name not in ("srs", "stratified", "systematic") for name in inputs.design.design)
    unequal &= inputs.design.design != ("cluster",) or inputs.sizes is not None
    usual = usual_estimators(unequal, population.domain_known, population.domain_count, first)
    return estimators_control(
        "estimators", population_offers(population), FEW if first is FEW else usual
    )


def estimators_control(key: str, offers: Set[Need], usual: Iterable[str]) -> tuple[str, ...]:
    """Only the estimators whose needs the scenario `offers` can be chosen."""
    offered = {name: each.label for name, each in ESTIMATORS.items() if each.lacks(offers) is None}
    offered |= {name: f"{name} (your own)" for name in hosted_estimators()}
    usual = [name for name in usual if name in offered]
    names = settings.select_some("Estimators", key, offered, usual, wrap=True)
    if not names:
        raise MixestError("No estimator is chosen. Choose at least one.")
    return tuple(name for name in offered if name in names)


def response_controls(
    measures: dict[str, str], groups: dict[str, str], follow_up: bool, prefix: str = ""
) -> dict[str, Any]:
    """The arguments of a response model, given the columns that may serve in it."""
    adjustments = {
        name: words for name, words in ADJUSTMENTS.items() if follow_up or name != "hansen_hurwitz"
    }
    chosen = settings.choice(
        "response_x", prefix, options=measures, default=[], placeholder="The auxiliaries"
    )
    column = settings.choice("groups", prefix, options={"": "Quartiles of x"} | groups, default="")
    adjustment = settings.choice("adjustment", prefix, options=adjustments, default="logit")
    return {"response_x": chosen or None, "groups": column or None, "adjustment": adjustment}


def seed_control() -> int:
    return settings.number(**settings.declared("rng"), least=0, most=MOST_SEED, default=1)
