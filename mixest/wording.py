"""Numbers, lists and tables as people read them."""

import html
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

MISSING = "–"
# What follows this in a note or an error keeps its lines.
TRACEBACK = "\nTraceback (most recent call last):"
# What a terminal would obey: control characters but for the tab and the line feed, and orders to
# reverse the text. Halves of a character, as in a file's name in another encoding, cannot be shown.
_UNSHOWABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Routine(str):
    """A note that seldom changes a conclusion, so that a page may fold it away."""


class OfOneUnit(str):
    """A note that may name a unit or its answer, and so must stay out of what is published."""


def number(value: float, digits: int = 4) -> str:
    """Round to significant digits, but never within the whole part of an ordinary number."""
    if pd.isna(value):
        return MISSING
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    magnitude = math.floor(math.log10(abs(value)))
    if not -7 < magnitude < 15:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - magnitude, 0)}f}"


def measured(value: float, error: float) -> str:
    """Show a value with enough digits for its error to have two, and with four at least."""
    if pd.isna(value) or pd.isna(error) or value == 0 or error == 0:
        return number(value)
    extra = math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(error)))
    return number(value, min(max(4, extra + 2), 12))


def percent(value: float) -> str:
    """Show a figure that is already in per cent, without the sign."""
    if pd.isna(value):
        return MISSING
    return number(value, 2) if 0 < abs(value) < 1 or abs(value) > 1e15 else f"{value:,.1f}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def visible(text: object) -> str:
    """Spell out control characters as Python does, so that they are read and not obeyed."""
    return _UNSHOWABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def one_line(text: object, longest: int) -> str:
    """A user's name or value, on one line and cut short."""
    line = " ".join(str(text).split())
    return visible(line if len(line) <= longest else f"{line[: longest - 1]}…")


def quoted(text: object, longest: int = 60) -> str:
    return f"“{one_line(text, longest)}”"


def listed(items: Sequence[object], most: int = 6) -> str:
    """Join as "a, b and c", cutting a long list short."""
    words = [visible(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def quoted_list(items: Iterable[object], most: int = 6) -> str:
    return listed([quoted(item) for item in items], most)


def titled(text: str, titles: Mapping[str, str] | None) -> str:
    """With the quoted names of columns in words."""
    return re.sub("“(.+?)”", lambda found: quoted((titles or {}).get(found[1], found[1]), 90), text)


def sentences_of(text: str) -> list[str]:
    """A full stop within a user's quoted name ends none."""
    return re.split(r"(?<=\.) (?=[A-Z“])(?![^“]*”)", text)


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """A table for a terminal: four digits, but two for a Monte Carlo error."""
    shown = table.astype(object).where(table.notna(), "")
    for name, cells in table.select_dtypes("float").items():
        shown[name] = [number(cell, 2 if str(name).endswith("mcse") else 4) for cell in cells]
    return shown


def without_traceback(text: object) -> tuple[str, str]:
    """A note or an error on one line, and its traceback if it has one."""
    sentence, start, rest = str(text).partition(TRACEBACK)
    return visible(" ".join(sentence.split())), visible(start + rest)


def report(heading: str, table: pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """Lay out a result for a terminal."""
    remarks = [
        textwrap.fill(f"Note: {sentence}", 100, subsequent_indent="  ") + traceback
        for sentence, traceback in map(without_traceback, notes)
    ]
    parts = [visible(heading), _visible_cells(table).to_string(index=False), "\n".join(remarks)]
    return "\n\n".join(part for part in parts if part)


def html_report(heading: str, table: pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """Lay out a result for a notebook, which must not take a "$" for the start of a formula."""
    first, *others = map(html.escape, visible(heading).splitlines())
    remarks = [
        f"<li>{html.escape(sentence)}{f'<pre>{html.escape(code)}</pre>' * bool(code)}</li>"
        for sentence, code in map(without_traceback, notes)
    ]
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p>{'<br>'.join([f'<b>{first}</b>', *others])}</p>"
        f"{_visible_cells(table).to_html(index=False, border=0)}<ul>{''.join(remarks)}</ul></div>"
    )


def _visible_cells(table: pd.DataFrame) -> pd.DataFrame:
    """This comes before the layout, so that columns stay aligned."""
    shown = table.rename(columns=visible)
    for position, (_, cells) in enumerate(table.items()):
        if any(isinstance(cell, str) and _UNSHOWABLE.search(cell) for cell in cells):
            shown.isetitem(position, cells.astype(object).map(visible, "ignore").to_numpy())
    return shown
