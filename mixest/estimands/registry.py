"""The table of estimands. Results, charts and pages read it."""

from mixest.checks import as_list
from mixest.data.population import Records
from mixest.data.statistics import STATISTICS
from mixest.estimands import linear
from mixest.estimands.estimand import Estimand
from mixest.estimands.quantiles import quantile
from mixest.estimands.ratio import RATIO

# These are always estimated, and the others on request.
ESTIMANDS = {each.name: each for each in (linear.MEAN, linear.SHARE, linear.TOTAL)}
REQUESTED = {name: quantile(name, level) for name, level in STATISTICS.items()} | {"ratio": RATIO}


def requested(records: Records) -> dict[str, Estimand]:
    """A proportion's quantiles would only be 0 or 1."""
    quantiles = as_list(records.variables.statistics) if records.success_label is None else ()
    return {name: REQUESTED[name] for name in (*quantiles, *["ratio"] * (records.per is not None))}


def estimand_of(target: str) -> Estimand:
    name = target.removeprefix("domain_")
    return ESTIMANDS.get(name) or REQUESTED[name]


def is_proportion(target: str, records: Records) -> bool:
    """Whether a kind of target lies between 0 and 1. People read those as per cent."""
    mean = target.removeprefix("domain_") == "mean"
    return target == "domain_share" or (mean and records.success_label is not None)
