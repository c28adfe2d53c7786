"""The units that weigh most on an estimate, and the choice to let one stand only for itself."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import streamlit as st

from mixest.analyses.estimate import Analysis, Estimation, unit_in_words, unit_labels
from mixest.arrays import Floats
from mixest.checks import all_named
from mixest.errors import MixestError
from mixest.estimands import Target, estimand_of, is_proportion
from mixest.output.charts import POPULATION, influence_figure
from mixest.progress import Progress, stage
from pages.parts.shell import long_runs, state
from pages.parts.widgets import display, settings

_KEY = "survey_self_representing"
_SHOWN = 5
_COMPACT: dict[str, Any] = {"label_visibility": "collapsed", "width": 220}


def self_representing_control() -> dict[str, Any]:
    """It is there once a unit has been chosen, so that even a refused choice can be undone."""
    chosen: tuple[str, ...] = state.read(
        _KEY, (), lambda ids: tuple(map(str, settings.as_parts(ids)))
    )
    if not chosen:
        return {}
    settings.choice(
        "self_representing", "survey_", options={each: each for each in chosen}, default=()
    )
    return {"self_representing": chosen}


def show_influence(
    whole: Estimation,
    result: Analysis,
    kind: str,
    record: Mapping[str, object],
    estimate: Callable[..., Estimation],
) -> None:
    """`estimate` runs the page's call again, with a progress and some other arguments."""
    names = {
        name: each.estimator.label
        for name, each in result.evaluations.items()
        if each.point.influence
    }
    if not names or estimand_of(kind).level:
        return
    alarm = next(iter(result.dominant), None)
    # Once a unit has been treated there may be no alarm, and the panel should not vanish then.
    opened = bool(alarm or whole.settings["self_representing"])
    panel = st.expander(
        "The most influential units", opened, key=f"influence_{opened}", on_change="rerun"
    )
    if not panel.open:
        return
    with panel, display.refusals():
        controls = st.container(horizontal=True, vertical_alignment="center")
        with controls:
            target = _target_control(result, kind, alarm.target.domain if alarm else None)
            usual = (
                alarm.estimator.name if alarm and alarm.estimator.name in names else [*names][-1]
            )
            name = settings.select("Estimator", "survey_influence_by", names, usual, **_COMPACT)
        _show_units(whole, result, target, name, record, estimate)


def _target_control(result: Analysis, kind: str, usual: int | None) -> Target:
    estimand, records = estimand_of(kind), result.records
    names = {} if estimand.only_by_domain else {-1: POPULATION}
    names |= {
        code: f"Domain {label}" for code, label in enumerate(records.labels * records.divided)
    }
    default = min(names) if usual is None else usual
    code = settings.select("Of", "survey_influence_of", names, default, **_COMPACT)
    return Target(estimand.name) if code < 0 else Target(estimand.domain_name, code)


def _show_units(
    whole: Estimation,
    result: Analysis,
    target: Target,
    estimator: str,
    record: Mapping[str, object],
    estimate: Callable[..., Estimation],
) -> None:
    domain = None if target.domain is None else result.records.labels[target.domain]
    table = result.influence(estimator, target.name, domain).query("variance_share > 0")
    table = table[~table.index.duplicated()].head(_SHOWN)
    if table.empty:
        st.caption("This figure has no error to share out among the units.")
        return
    (position,), before = (
        result.invited.targets.positions(target),
        whole.settings["self_representing"],
    )
    ids = [*map(str, all_named(before))]

    def figures_if_treated(unit: object, progress: Progress | None) -> list[float]:
        try:
            again = estimate(progress, estimators=estimator, self_representing=[*ids, str(unit)])
        except MixestError:
            return [np.nan] * 3
        rows = again.details[result.name].table[["estimate", "ci_low", "ci_high"]]
        return rows.loc[[position]].iloc[0].tolist()

    def all_treated(progress: Progress) -> Floats:
        stages = (stage(progress, place, len(table)) for place in range(len(table)))
        return np.array([*map(figures_if_treated, table.index, stages)])

    doing = "Estimating without each unit's weight"
    treated = long_runs.computed("treated", (result, target, estimator), doing, all_treated)
    labels = unit_labels(result.rows)
    names = {
        str(unit): unit_in_words(result.rows, int(np.argmax(labels == unit))).removeprefix("the ")
        for unit in table.index
    }
    now = result.evaluations[estimator].estimates.values[0, position]
    shares = table["variance_share"].to_numpy()
    figure = influence_figure([*names.values()], shares, treated, now, estimator)
    caption = (
        f"The units that make most of the variance of {result.invited.targets.words(target)}. The "
        "dashed line is the estimate as it stands. A unit that stands only for itself gets a "
        "weight of 1, which suits an answer that is right, but unlike any other in the population."
    )
    if per_cent := is_proportion(target.name, result.records):
        figure["layout"]["xaxis2"]["tickformat"] = ".1~%"
    display.chart(figure, "Influential units", record, caption)
    with st.container(horizontal=True, vertical_alignment="center"):
        unit = settings.select("Unit", "influential_unit", names, next(iter(names)), **_COMPACT)
        chosen = (_KEY, (*ids, unit))
        st.button("Let it stand only for itself", on_click=state.store, args=chosen)
        if ids:
            st.button("Undo the last", on_click=state.store, args=(_KEY, tuple(ids[:-1])))
    display.table(
        table.reset_index(names="unit", allow_duplicates=True).assign(
            if_self_representing=treated[:, 0]
        ),
        "Influential units",
        record,
        per_cent,
    )
