"""How many samples a page draws: as many as are stated, or until more would hardly move it."""

from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st

from pages.parts.shell import state
from pages.parts.shell.refining import Refined, Samples
from pages.parts.widgets import settings

_UNTIL_PRECISE = 0
_ROUND_COUNTS = (100, 200, 300, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000)


@dataclass(frozen=True)
class SampleCount:
    """The setting `key`, and the numbers of samples at which a run may stop."""

    key: str
    stops: tuple[int, ...]
    stated: bool

    def starting_with(self, first: int) -> Samples:
        return Samples(first, self.stops)

    def offer_more(self, refined: Refined) -> None:
        """A link then states the number reached, so that it keeps its figures."""
        if self.stated or not refined.final:
            return
        state.put_in_link(self.key, refined.count)
        if refined.count < self.stops[-1]:
            with st.container(horizontal=True, vertical_alignment="center", gap="small"):
                words = f"Stopped at {refined.count:,} samples, since more would hardly move this."
                st.caption(words, width="content")
                more = (self.key, self.stops[-1])
                st.button(f"Go on to {more[1]:,}", on_click=state.store, args=more, type="tertiary")


def sample_count(key: str, stops: Sequence[int], usual: int) -> SampleCount:
    """Without a stated number, a run goes through the `stops`, up to the `usual` number."""
    counts = {count: f"{count:,}" for count in sorted({*_ROUND_COUNTS, usual, *_linked(key)})}
    options, explanation = (
        {_UNTIL_PRECISE: "Until precise", **counts},
        state.OPTIONS["replications"],
    )
    count = settings.select(explanation.label, key, options, 0, help=explanation.plain_help)
    until_precise = (*(stop for stop in stops if stop < usual), usual)
    return SampleCount(key, (count,) if count else until_precise, bool(count))


def _linked(key: str) -> list[int]:
    """A page's work is bounded, so its last stop, and hence a link's, may be any hundred."""
    text = str(state.stored(key))
    return [int(text)] if text in map(str, range(100, 2_000, 100)) else []
