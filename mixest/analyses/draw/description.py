"""A drawn design in words and tables."""

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Integers
from mixest.checks import all_named
from mixest.data.crossing import crossed_labels, crossed_name
from mixest.sampling.designs.allocation import ALLOCATIONS
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.scheme import Scheme
from mixest.wording import counted, number, quoted, quoted_list


def measure_name(inputs: DesignInputs) -> str:
    """That of the column which makes a unit large."""
    design = inputs.design
    own = design.size is not None and design.size != design.cluster
    return str(design.size) if own else "".join(inputs.population.x_names[:1])


def design_words(inputs: DesignInputs, scheme: Scheme, pilot: str) -> str:
    """To follow "Errors assume"."""
    design, measure = inputs.design, quoted(measure_name(inputs))
    (name,) = design.design
    kinds = {
        "srs": "a simple random sample",
        "stratified": "a simple random sample",
        "systematic": f"a systematic sample in the order of {_order_words(inputs)}",
        "tailored": f"a tailored sample, with chances from {pilot}",
        "pps": f"a sample in proportion to {measure}",
        "poisson": "a Poisson sample" + f" in proportion to {measure}" * bool(design.size),
    }
    words = kinds.get(name, f"a sample by the design {quoted(DESIGNS[name].label)} on {measure}")
    if scheme.clusters:
        size = "their number of units" if design.size == design.cluster else measure
        words = f"{scheme.clusters.count - design.take_all:,} clusters of {quoted(design.cluster)}"
        words += f", drawn in proportion to {size}" if design.size else ", drawn with equal chances"
        words += f", with up to {design.units_per_cluster} units each" * (name == "two_stage")
    if scheme.strata is not None:
        source = (
            f"cut from {measure}"
            if design.cut_strata
            else f"of {quoted(crossed_name(design.strata))}"
        )
        words += f", within {counted(len(scheme.stratum_starts), 'stratum', 'strata')} {source}"
    return words + f", beside the {design.take_all:,} largest by {measure}" * bool(design.take_all)


def _order_words(inputs: DesignInputs) -> str:
    return quoted_list(all_named(inputs.design.order) or inputs.population.x_names[:1]) or "the ids"


def design_facts(inputs: DesignInputs, scheme: Scheme, drawn: Flags, words: str) -> dict[str, str]:
    design, chances = inputs.design, scheme.probabilities
    ends = dict.fromkeys(map(number, (chances.min(), chances.max())))
    facts = {
        "Design": f"{words[0].upper()}{words[1:]}",
        "Units in the frame": f"{len(drawn):,}",
        "Sample size": f"{drawn.sum():,}",
        "Chance of selection": " to ".join(ends),
        "Certainty units": f"{scheme.certain.sum():,}",
    }
    if design.design == ("systematic",):
        facts["Interval"] = number(1 / chances.min())
    if scheme.strata is not None:
        facts["Allocation"] = ALLOCATIONS[design.allocation].label
    return facts


def cut_strata_numbers(inputs: DesignInputs, scheme: Scheme) -> Integers:
    """From 1 for the smallest units up. Those that are always taken belong to the last."""
    assert scheme.strata is not None
    numbers = scheme.strata + 1
    numbers[inputs.largest_units] = numbers.max()
    return numbers


def strata_table(
    frame: pd.DataFrame, names: tuple[str, ...], inputs: DesignInputs, scheme: Scheme, drawn: Flags
) -> pd.DataFrame:
    codes, labels = crossed_labels(frame, names)
    table = pd.DataFrame({"Stratum": [*map(str, labels)]})
    if inputs.design.cut_strata:
        groups, name = pd.Series(inputs.largeness()).groupby(codes), measure_name(inputs)
        table[f"{name} from"], table[f"{name} to"] = groups.min(), groups.max()
    table["Units (N_h)"] = np.bincount(codes)
    table["Drawn (n_h)"] = np.bincount(codes[drawn], minlength=len(labels))
    if scheme.certain.any():
        table["Of them certain"] = np.bincount(codes[scheme.certain], minlength=len(labels))
    if scheme.clusters:
        clusters, others = scheme.clusters.codes, np.ones_like(drawn)
        others[inputs.largest_units] = False
        for heading, units in (("Clusters", others), ("Clusters drawn", others & drawn)):
            firsts = np.unique(clusters[units], return_index=True)[1]
            table[heading] = np.bincount(codes[units][firsts], minlength=len(labels))
    return table
