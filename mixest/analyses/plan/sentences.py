"""A plan's answer in words. Every figure is one of its table's."""

from collections.abc import Mapping

import pandas as pd

from mixest import wording
from mixest.analyses.compare.summary import ERRORS
from mixest.analyses.plan.costs import outlay
from mixest.estimators.registry import DIRECT, declaration_of
from mixest.sampling.designs.registry import DESIGNS

GOALS = {"mean": "the population mean", "domain_mean": "every domain's mean"}
_GREG = "greg"
# What an office uses without a mixture or a model of the domains.
_CONVENTIONAL = (DIRECT.name, "horvitz_thompson", "ratio", _GREG, "raking")


def best_of(rows: pd.DataFrame) -> pd.Series:
    """Among equals the later estimator is the better, but none beats the direct by a tie."""
    ranked = rows.iloc[::-1]
    if "best_in" in rows:
        ranked = ranked.sort_values("best_in", ascending=False, kind="stable")
    best = ranked.sort_values(outlay(rows), kind="stable").iloc[0]
    direct = rows[(rows["estimator"] == DIRECT.name) & (rows["n"] == best["n"])]
    return best if "cost" in rows or direct.empty else direct.iloc[0]


def reached(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.dropna(subset=outlay(rows))


def of_one_goal(start: str, rows: pd.DataFrame, curves: pd.DataFrame) -> str:
    """For one design. The `rows` are those of one target."""
    if (rows := reached(rows)).empty:
        return _too_few(start, curves)
    best = best_of(rows)
    label, rivals = declaration_of(best["estimator"]).label, rows.drop(best.name)
    if "cost" in rows:
        level = rivals["estimator"][rivals["cost"] == best["cost"]]
        tied = wording.listed([declaration_of(name).label for name in level], 8)
        said = f"{start} {label} is cheapest: {_need(best)}."
        said += f" The cost is the same with {tied}." * bool(tied)
    elif best["estimator"] == DIRECT.name:
        said = f"{start} the direct estimator needs {_need(best)}, and none fewer."
    else:
        direct = rivals[rivals["estimator"] == DIRECT.name]
        beside = (
            f", where the direct estimator needs {_amount(row)}" for _, row in direct.iterrows()
        )
        said = f"{start} {label} needs {_need(best)}{''.join(beside)}."
        return said + _invitations(best) + _beside_greg(best, rows) + _sureness(best)
    return said + _invitations(best) + _sureness(best)


def recommendation(
    goals: Mapping[str, str], rows: pd.DataFrame, curves: pd.DataFrame, samples: int
) -> str:
    """For several designs. The `rows` have what each pair needs for both `goals`."""
    stated = [f"{goals[name]} in {GOALS[name]}" for name in GOALS if name in {*curves["target"]}]
    if len(stated) > 1 and goals["mean"] == goals["domain_mean"]:
        stated[1] = "in every domain's"
    start = f"For {' and '.join(stated)},"
    if reached(rows).empty:
        failing = rows["target"].unique()
        which = f" for {GOALS[failing[0]]}" if len(failing) == 1 < len(stated) else ""
        return _too_few(start, curves, which)
    best = best_of(rows := reached(rows))
    said = f"{start} {_pair(best)} needs the fewest: {_need(best)}."
    if "best_in" in best:
        kind = "the domains" if best["target"] == "domain_mean" else "the population"
        said += f" For {kind}, it wins in {best['best_in']} of {best['stand_ins']} stand-ins."
    said += _invitations(best)
    usual = rows[_is_conventional(rows)]
    if best.name in usual.index:
        return f"{said} That is a conventional choice."
    said += _beside_greg(best, rows)
    if usual.empty:
        return f"{said} No conventional choice that was tried is enough."
    rival = best_of(usual)
    need = _amount(rival, " interviews")
    # With normal errors, each of the two sizes has a relative variance of about 2 / samples.
    if rival[outlay(rows)] <= best[outlay(rows)] * (1 + ERRORS * (4 / samples) ** 0.5):
        need += ", a gap that may be chance"
    return f"{said} The best conventional choice, {_pair(rival)}, needs {need}."


def _pair(row: pd.Series) -> str:
    name = row["estimator"]
    estimator = "the direct estimator" if name == DIRECT.name else declaration_of(name).label
    return f"the design {wording.quoted(DESIGNS[row['design']].label)} with {estimator}"


def _is_conventional(rows: pd.DataFrame) -> pd.Series:
    by_model = [name for name, each in DESIGNS.items() if each.needs_pilot]
    return rows["estimator"].isin(_CONVENTIONAL) & ~rows["design"].isin(by_model)


def _beside_greg(best: pd.Series, rows: pd.DataFrame) -> str:
    """A twentieth more counts as the same, since no goal or design is known better than that."""
    own = rows[(rows["design"] == best["design"]) & (rows["estimator"] == _GREG)]
    level = best["estimator"] != _GREG and (own[outlay(rows)] <= 1.05 * best[outlay(rows)]).any()
    return f" {declaration_of(_GREG).label} needs about as few." if level else ""


def _too_few(start: str, curves: pd.DataFrame, which: str = "") -> str:
    return f"{start} even {curves['n'].max():,} interviews are too few{which}."


def _amount(row: pd.Series, noun: str = "") -> str:
    count = (
        f"{row['clusters']:,} clusters" if pd.notna(row.get("clusters")) else f"{row['n']:,}{noun}"
    )
    return f"at most {count}" if row["at_floor"] else count


def _need(row: pd.Series) -> str:
    """With its range, in clusters where those are drawn."""
    name = "clusters" if pd.notna(row.get("clusters")) else "n"
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    ends = f" ({low:,} to {high:,})" if pd.notna(high) and low < high else ""
    start = "at most " if row["at_floor"] and not ends else ""
    if name == "n":
        return f"{start}{row['n']:,} interviews{ends}"
    each = f" of up to {row['per_cluster']}" if pd.notna(row.get("per_cluster")) else ""
    price = f", for {wording.number(row['cost'], 3)}" if "cost" in row else ""
    return f"{start}{row[name]:,} clusters{ends}{each}, about {row['n']:,} interviews{price}"


def _invitations(row: pd.Series) -> str:
    if "invited" not in row:
        return ""
    if pd.isna(row["invited"]):
        return " At that response rate, the frame has too few units to get them."
    return f" Invite {row['invited']:,}."


def _sureness(best: pd.Series) -> str:
    if "best_in" not in best:
        return ""
    least = "is cheapest" if "cost" in best else "needs the fewest"
    safe = "even the largest size tried is too small for some"
    if pd.notna(best["n_high"]):
        safe = f"{best['n_high']:,} interviews suffice in each"
    return (
        f" {declaration_of(best['estimator']).label} {least} in {best['best_in']} of "
        f"{best['stand_ins']} stand-ins, and {safe}."
    )
