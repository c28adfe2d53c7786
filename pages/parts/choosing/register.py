"""The options on how to read the frame. Each appears only where the data make it apply."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from mixest.checks import all_named
from mixest.data import MOST_LEVELS, filled
from pages.parts.shell import state
from pages.parts.widgets import settings

NO_DOMAIN = {"": "None: the population alone"}


def register_options(
    frame: pd.DataFrame,
    key: Hashable,
    x: Sequence[str],
    domain: str | tuple[str, ...] | None,
    names: dict[str, str] | None = None,
    prefix: str = "",
) -> dict[str, Any]:
    """With the columns' `names` in words, the widgets are shown; without, they are only read."""
    codes, blanks, full = state.remember(
        "register", (key, x, domain), lambda: _look(frame, x, domain)
    )
    stated: dict[str, Any] = {}
    if full:
        stated["domain_known"] = (
            settings.choice("domain_known", prefix) if names else settings.flag("domain_known")
        )
    if codes and names:
        options = {name: names[name] for name in codes}
        stated["categorical"] = settings.choice("categorical", prefix, options=options, default=[])
    elif codes:
        stated["categorical"] = settings.some_of("categorical", codes, [])
    if blanks and names:
        stated["missing_x"] = settings.choice("missing_x", prefix)
    elif blanks:
        stated["missing_x"] = settings.one_of("missing_x", ["refuse", "fill"], "refuse")
    return {name: value for name, value in stated.items() if value}


def possible_codes(table: pd.DataFrame, names: Sequence[str], most: int = MOST_LEVELS) -> list[str]:
    """The columns with only a few whole numbers."""
    return [
        str(name)
        for name, cells in table[list(names)].select_dtypes("number").items()
        if (cells.dropna() % 1 == 0).all() and cells.nunique() <= min(most, len(cells) // 5)
    ]


def _look(
    frame: pd.DataFrame, x: Sequence[str], domain: str | tuple[str, ...] | None
) -> tuple[list[str], bool, bool]:
    """The auxiliaries that may be codes, whether any has blanks, and whether the domain is full."""
    blanks = not all(filled(frame, name).all() for name in x)
    listed = all(name in frame and filled(frame, name).all() for name in all_named(domain))
    return possible_codes(frame, x), blanks, bool(domain) and listed
