"""The words that go with the samples: for the students, and in R for the lecturer."""

import json
import textwrap

import numpy as np

from mixest.output.export.plain import escaped
from mixest.teaching.homework.assigning import Homework
from mixest.teaching.homework.sample_file import SampleFile
from mixest.wording import quoted, visible

_MEANINGS = {
    "stratum": "the stratum; what was drawn with certainty has strata of its own",
    "cluster": "the cluster, numbered within the sample",
    "pi": "the unit's inclusion probability",
    "weight": "the design weight, 1 / pi",
    "fpc": "the number of {primaries} that the sample was drawn from, in the stratum if any",
    "fpc2": "the number of units that the cluster's sample was drawn from",
    "cluster_pi": "the cluster's inclusion probability",
    "unit_pi": "the unit's inclusion probability within its cluster",
}


def handout(homework: Homework, titles: dict[str, str]) -> str:
    """All that the register would tell a statistician, and nothing of y."""
    frame, first = homework.frame, homework.files[0]
    population, variables = frame.inputs.population, frame.variables
    success = population.success_label
    roles: dict[object, str] = dict.fromkeys(variables.x, "an auxiliary variable")
    roles |= {variables.per: "the denominator of the ratio", variables.domain: "the domain"}
    roles[variables.y] = "the study variable" + f", which is 1 for {quoted(success)}" * (
        success is not None and str(success) != "1"
    )
    roles[frame.id] = "the unit's number in the population"
    primaries = "clusters" if "cluster" in first.design else "units"
    for each in homework.files:
        for part, name in each.design.items():
            roles[name] = _MEANINGS[part].format(primaries=primaries)
    names = dict.fromkeys(str(name) for each in homework.files for name in each.table)
    opening = f"Each file is one student's own sample from {population.size:,} units."
    lines = [*textwrap.wrap(f"{opening} The design is {homework.words}.", 90), "", "The columns"]
    lines += [
        f"  {name}: {roles[name]}" + f" ({titles.get(name)})" * (name in titles) for name in names
    ]
    lines += ["", "Totals over the whole population"]
    totals = zip(population.x_names, population.x.sum(axis=1), strict=True)
    lines += [
        f"  {name}: {np.format_float_positional(own, 12, fractional=False, trim='-')}"
        for name, own in totals
    ]
    if population.domain_known:
        sizes = zip(population.labels, population.domain_sizes, strict=True)
        lines += [f"  units in the domain {quoted(label)}: {size}" for label, size in sizes]
    return "\r\n".join(map(visible, [*lines, ""]))


def in_r(homework: Homework, file: SampleFile, path: str) -> str:
    """The key's direct estimates for one file, by the package survey."""
    variables, level = homework.frame.variables, homework.request.method.confidence
    y = _formula(variables.y)
    lines = [
        "library(survey)",
        f'd <- read.csv({json.dumps(path)}, fileEncoding = "UTF-8-BOM", check.names = FALSE,',
        '              na.strings = "")',
        f"design <- svydesign({', '.join(_design_arguments(homework, file))}, data = d)",
        f"overall <- svymean({y}, design)",
        "print(overall)",
        f"print(confint(overall, level = {level:g}, df = degf(design)))",
    ]
    if variables.domain:
        lines.append(f"print(domains <- svyby({y}, {_formula(variables.domain)}, design, svymean))")
    return "\n".join(lines) + "\n"


def _design_arguments(homework: Homework, file: SampleFile) -> list[str]:
    parts, name = file.design, homework.frame.id
    if homework.drawing["design"] == "poisson":
        chances = f"d${_name(parts['pi'])}"
        return ["ids = ~1", f"probs = {chances}", f"pps = poisson_sampling({chances})"]
    counted = "fpc" in parts
    stages = [parts[each] for each in ("fpc", "fpc2", "cluster_pi", "unit_pi") if each in parts]
    stages = stages or [parts["pi"]]
    units = [parts["cluster"], name][: len(stages)] if "cluster" in parts else []
    arguments = [f"ids = {_formula(*units)}"]
    if "stratum" in parts:
        arguments.append(f"strata = {_formula(parts['stratum'])}")
    if homework.drawing["per_cluster"] == 1:
        # One unit cannot show its cluster's variance, so the clusters count as drawn again.
        return [
            f"ids = {_formula(*units[:1])}",
            *arguments[1:],
            f"weights = {_formula(parts['weight'])}",
        ]
    return [*arguments, f"fpc = {_formula(*stages)}", *['pps = "brewer"'] * (not counted)]


def _formula(*names: object) -> str:
    return "~" + (" + ".join(map(_name, names)) or "1")


def _name(name: object) -> str:
    """As R must be given a heading of the file."""
    text = str(escaped(name))
    if text.isascii() and text[:1].isalpha() and text.replace("_", "").replace(".", "").isalnum():
        return text
    return "`" + text.replace("\\", "\\\\").replace("`", "\\`").replace("\n", "\\n") + "`"
