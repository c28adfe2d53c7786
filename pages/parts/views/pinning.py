"""Keep one scenario of Compare, to see it beside whatever comes next.

The setting "pin" is that scenario's own link, so the page's link holds both.
"""

from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode
from uuid import uuid4

import streamlit as st

import mixest
from mixest.analyses.compare import ComparedCase, same_target
from mixest.output.charts import MEASURES, Figure, comparison_spread, value_title
from mixest.output.export import result_line
from mixest.output.views import ComparisonView
from pages.parts.choosing.scenario import StatedScenario, sidebar_scenario
from pages.parts.shell import refining, state
from pages.parts.widgets import display, settings


@dataclass(frozen=True, eq=False)
class Pin:
    """A scenario at one design and size. One on an upload is `private`, and has no link."""

    scenario: StatedScenario
    design: str
    size: int
    private: bool = False

    def point(self) -> ComparedCase:
        return ComparedCase(
            self.scenario.refined().result, self.design, self.size, self.scenario.chosen.units_key
        )


def current_pin() -> Pin | None:
    def checked(stored: object) -> str:
        if text := str(stored):
            state.remember("pin", text, lambda: _from_link(text), 1)
        return text

    text = state.read("pin", "", checked)
    pin = state.remember("pin", text, lambda: _from_link(text), 1) if text else None
    if pin and pin.private:
        state.keep_private()
    return pin


def unpin_button() -> None:
    st.button("Unpin", icon=":material/keep_off:", on_click=state.store, args=("pin", ""))


def pin_button(scenario: StatedScenario, design: str, size: int) -> None:
    pin = Pin(scenario, design, size, state.is_private())

    def keep() -> None:
        link = scenario.link | {"at_design": design, "at_n": str(size)}
        text = uuid4().hex if pin.private else urlencode(link)
        state.remember("pin", text, lambda: pin, 1)
        state.store("pin", text)
        # Efficiency is relative to each scenario's own direct estimator, and would hide the change.
        if settings.one_of("chart", [*MEASURES, "spread"], "efficiency") == "efficiency":
            state.store("chart", "rmse")

    explanation = "Keep this scenario, change anything, and see the two together."
    st.button("Pin", icon=":material/keep:", on_click=keep, help=explanation)


def code_for_both(pin: Pin, pinned: ComparedCase, now: ComparedCase) -> list[str]:
    """It leaves the two tables in `both`, told apart by `scenario`."""
    chosen = f"design == {pinned.design!r} and n == {pinned.size}"
    return [
        f'now = result.to_frame().query("n == {now.size}").assign(scenario="Now")',
        *pin.scenario.chosen.code,
        result_line(mixest.compare, pinned.comparison.settings),
        f'pinned = result.to_frame().query("{chosen}").assign(scenario="Pinned")',
        "both = pd.concat([pinned, now])",
    ]


def show_both_spreads(pin: Pin, view: ComparisonView, title: str) -> dict[str, Figure]:
    """The pinned one is left out if it has no such figure. Returns the charts by name."""
    now, pinned, target = view.now, view.pinned, view.target
    assert pinned is not None
    before, after = pinned.comparison.details, now.comparison.details
    sides, same = [("Now", now, target, title)], False
    if earlier := same_target(target, after, before):
        words = value_title(view.kind, pin.scenario.chosen.y_title)
        sides.insert(0, ("Pinned", pinned, earlier, words))
        same = before.truth(earlier) == after.truth(target)
    figures = [
        comparison_spread(point.comparison.details, point.design, point.size, place, words)
        for _, point, place, words in sides
    ]
    if same:
        axes = [figure["layout"]["xaxis"] for figure in figures]
        axes[0]["range"] = axes[1]["range"] = [
            min(axis["range"][0] for axis in axes),
            max(axis["range"][1] for axis in axes),
        ]
    charts = {}
    for column, (name, point, *_), figure in zip(
        st.columns(len(sides)), sides, figures, strict=True
    ):
        with column:
            caption = f"{name}, at n = {point.size:,}. The dashed line is the truth."
            caption = point.case[0].population.worded(caption)
            name = f"Sampling distributions, {name.lower()}"
            display.chart(figure, name, point.settings | refining.provisional(), caption)
            charts[name] = figure
    return charts


def _from_link(text: str) -> Pin:
    """A refusal is a ValueError, and so counts as damage to the link."""
    with state.aside(dict(parse_qsl(text, keep_blank_values=True, strict_parsing=True))):
        scenario = sidebar_scenario()
        designs, sizes = scenario.inputs.design.design, scenario.request.n
        return Pin(
            scenario,
            settings.one_of("at_design", designs, designs[0]),
            settings.one_of("at_n", sizes, sizes[-1]),
        )
