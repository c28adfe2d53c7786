"""What a program or a stored link can see of mixest, through its public interface alone.

To record a release, put its checkout first on the path and run, from this folder:

    PYTHONPATH=CHECKOUT python surface.py > COMMIT.json

With `--names` after the script, the record leaves out the numbers.
"""

import contextlib
import inspect
import io
import json
import re
import sys
from functools import cache

import numpy as np

import mixest
from mixest.cli import main

COMMANDS = ["app", "estimate", "compare", "plan", "reproduce"]
EMPLOYEES = {"y": "salary", "x": "salbegin", "domain": "group"}
SCHOOLS = {"y": "api00", "x": "api99", "domain": "awards", "id": "cds"}
FIGURES = ["estimate", "se", "df", "bias", "rmse", "coverage", "usable", "redrawn", "n"]
FIGURES += ["ci_low", "ci_high", "design_effect"]
TOTALS = {"api99": 3_914_069, "stype": {"E": 4421, "H": 755, "M": 1018}}
DESIGNS = [
    *("srs", "stratified", "poisson", "pps", "midzuno", "brewer", "informative", "lahiri"),
    *("order_statistic", "order_difference", "l_moment", "spread_product"),
]


def example(name):
    return mixest.load_example(name)


def compared(**options):
    usual = {**EMPLOYEES, "n": 48, "replications": 40, "rng": 1}
    return mixest.compare(example("employees"), **usual | options)


def schools(**options):
    sample = example("schools_sample")
    if "adjustment" in options:
        sample["api00"] = sample["api00"].mask(sample.index % 4 == 0)
    return mixest.estimate(example("schools"), sample=sample, **SCHOOLS | options)


def alone(name="schools_sample", **options):
    """One of the schools' samples with no frame, but with counts and replicates to name."""
    frame, sample = example("schools"), example(name)
    sample = sample.merge(frame[["cds", *{"api99", "dnum", "stype"} - {*sample}]])
    sample["count"] = sample["stype"].map(TOTALS["stype"]).astype(float)
    for number in range(20):
        sample[f"rep{number + 1}"] = sample["pw"] * (sample.index % 20 != number) / 0.95
    return mixest.estimate(sample, y="api00", domain="awards", weights="pw", **options)


def health():
    design = {"weights": "WTMEC2YR", "strata": "SDMVSTRA", "cluster": "SDMVPSU"}
    return mixest.estimate(example("nhanes"), y="HI_CHOL", domain="race", **design)


def two_stages():
    options = {"cluster": "dnum", "weights": "pw", "estimators": ["direct", "greg", "raking"]}
    sample = example("schools_clusters")
    return mixest.estimate(example("schools"), sample=sample, **SCHOOLS | options)


def towns():
    data = example("municipalities")
    return data.assign(
        y=data["RMT85"].where(data.index % 4 == 0),
        left=(data["SS82"] > 22) * 1.0,
        right=(data["CS82"] > 8) * 1.0,
    )


def two_phases():
    data = example("municipalities")[::2].reset_index(drop=True)
    data["asked"] = data.index % 3 == 0
    for name in ("RMT85", "P85"):
        data[name] = data[name].where(data["asked"])
    marks = {"sampled": "asked", "followed": "late"}
    data["late"] = data.index % 15 == 0
    return mixest.estimate_two_phase(data, y=["RMT85", "P85"], x="ME84", **marks, units=281)


CALLS = {
    "estimate": lambda: schools(weights="pw", strata="stype"),
    "estimate, two auxiliaries": lambda: schools(x=["api99", "meals"]),
    "estimate, nonresponse": lambda: schools(weights="pw", strata="stype", adjustment="logit"),
    "a frame, two stages": two_stages,
    "a frame, quantiles and ratios": lambda: schools(
        weights="pw", strata="stype", statistics=["median", "q75"], per="meals"
    ),
    "alone, a proportion": health,
    "alone, fpc": lambda: alone(strata="stype", fpc="count", statistics="median", per="api99"),
    "alone, its size": lambda: alone(strata="stype", population_size=6194),
    "alone, totals": lambda: alone("schools_clusters", cluster="dnum", totals=TOTALS),
    "alone, replicates": lambda: alone(
        replicate_weights="rep", replicate_method="jk1", totals=TOTALS
    ),
    "compare, designs": lambda: compared(design=DESIGNS, strata="jobcat"),
    "compare, several batches": lambda: compared(x=["salbegin", "educ"], replications=1_500),
    "compare, jackknife": lambda: compared(n=20, jackknife=True, redraw=False),
    "compare, nonresponse": lambda: compared(n=120, response="x", follow_up=0.4),
    "compare, nonignorable": lambda: compared(
        n=120, x=["salbegin", "educ"], response="xy", response_x="educ", adjustment="nonignorable"
    ),
    "plan": lambda: mixest.plan(
        example("employees"), **EMPLOYEES, cv=5, estimators="greg", replications=200, rng=1
    ),
    "predict_overlapping": lambda: mixest.predict_overlapping(
        towns(), y="y", attributes=["left", "right"], x="ME84", replications=20, rng=1
    ),
    "plan_two_phase": lambda: mixest.plan_two_phase(
        example("municipalities"),
        y=["RMT85", "P85"],
        x="ME84",
        costs=(0.15, 5, 25, 65),
        budget=2000,
        replications=50,
        rng=1,
    ),
    "estimate_two_phase": two_phases,
    "synthesize": lambda: mixest.synthesize(
        example("schools_sample"), area="stype", variables=["api00", "awards"], units=600, rng=1
    ),
}


@cache
def result_of(call):
    return CALLS[call]()


def arguments():
    """Each public function's parameters in order, with how they are passed and their defaults."""
    functions = {name: getattr(mixest, name) for name in mixest.__all__}
    return {
        name: [
            [each.name, each.kind.name, repr(each.default)]
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
        if inspect.isfunction(function)
    }


def flags(command):
    """The flags in a command's help, and the choices of those that list them."""
    text = io.StringIO()
    with contextlib.redirect_stdout(text), contextlib.suppress(SystemExit):
        main([command, "--help"])
    found = re.findall(r"^  (--[a-z-]+)(?: \{(.*?)\})?", text.getvalue(), re.MULTILINE)
    return {flag: choices.split(",") for flag, choices in found}


def choices():
    """What an argument or a link can name. No public call lists these, so the registries do."""
    from mixest.data.examples import EXAMPLES
    from mixest.estimators.registry import ESTIMATORS
    from mixest.sampling.designs import registry
    from mixest.studies import STUDIES
    from pages.parts.shell.links import LINK_KEYS

    named = {"estimators": ESTIMATORS, "designs": registry.DESIGNS, "examples": EXAMPLES}
    named |= {"studies": STUDIES, "link keys": LINK_KEYS}
    return {kind: sorted(names) for kind, names in named.items()}


def shape(call):
    """The names in a result, and the estimators that the call runs."""
    result = result_of(call)
    table = result.to_frame()
    return {
        "attributes": [name for name in dir(result) if not name.startswith("_")],
        "settings": list(result.settings),
        "columns": list(table),
        "rows": len(table),
        "estimators": list(dict.fromkeys(table.get("estimator", []))),
    }


def pinned_rows(call):
    """Those of every estimator but `em_assisted`, whose released figures were wrong."""
    table = result_of(call).to_frame()
    if "estimator" in table:
        table = table[table["estimator"] != "em_assisted"]
    if "bias" in table and "estimator" in table:
        table = table[table["target"].isin(["domain_mean", "total"])]
    return table


def numbers(call):
    table = pinned_rows(call)
    if "estimator" not in table:
        return {name: _rounded(column) for name, column in table.select_dtypes("number").items()}
    return {name: _rounded(table[name]) for name in FIGURES if name in table}


def _rounded(column):
    return [None if np.isnan(value) else float(f"{value:.10g}") for value in column.astype(float)]


if __name__ == "__main__":
    record = {
        "names": mixest.__all__,
        "arguments": arguments(),
        "flags": {command: flags(command) for command in COMMANDS},
        "shapes": {call: shape(call) for call in CALLS},
        "choices": choices(),
    }
    if "--names" not in sys.argv:
        record["numbers"] = {call: numbers(call) for call in CALLS}
    print(json.dumps(record, separators=(",", ":")))
