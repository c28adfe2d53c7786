"""The files that a visitor has uploaded. Each is read as the scenario says, on whatever page."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any
from uuid import uuid4

import pandas as pd

import mixest
from mixest.data import Guess, steadied
from mixest.errors import MixestError
from mixest.output.export import call
from mixest.reading import SEPARATORS, Findings, Overrides, findings_of, read_content
from mixest.wording import quoted
from pages.parts.choosing import carrying
from pages.parts.shell import state
from pages.parts.shell.declared import KEYS, PLACES, READING, reading_keys, subject_keys
from pages.parts.widgets import settings

_ENCODINGS = ("utf-8", "utf-16", "windows-1250", "windows-1251", "windows-1252", "iso-8859-2")
READING_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "encoding": ("Encoding", {name: name for name in _ENCODINGS}),
    "separator": ("Separator", {name: name.capitalize() for name in SEPARATORS}),
    "decimal": ("Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
    "header_row": ("Header row", {0: "None"} | {row: str(row) for row in range(1, 51)}),
}


@dataclass(frozen=True, eq=False)
class Upload:
    """A file that was read. `key` is new for each file and each way of reading it.

    Related tables, such as one file read in two ways, share their `lineage`. A table that a page
    made has the `recipe` for it.
    """

    name: str
    overrides: Overrides
    table: pd.DataFrame
    key: str
    lineage: str
    recipe: str = ""

    @cached_property
    def findings(self) -> Findings:
        return findings_of(self.table)

    def code(self, variable: str) -> str:
        return f"{variable} = {self.expression}"

    @property
    def expression(self) -> str:
        return self.recipe or call(mixest.read_table, self.name, asdict(self.overrides))


@dataclass
class Slot:
    """The latest file, which may have failed, and the latest one that was read."""

    name: str = ""
    content: bytes | None = None
    tried: Overrides | None = None
    error: str = ""
    upload: Upload | None = None
    is_new: bool = False

    def read(self, overrides: Overrides) -> Upload | None:
        """It changes nothing but `error`."""
        earlier, self.error = self.upload, ""
        if earlier and not self.is_new and earlier.overrides == overrides:
            return earlier
        try:
            table = read_content(self.content or b"", overrides)
        except MixestError as error:
            self.error = str(error)
            return None
        key = uuid4().hex
        related = earlier and carrying.are_related(earlier.table.columns, table.columns)
        return Upload(
            self.name, overrides, table, key, earlier.lineage if earlier and related else key
        )


@dataclass
class _Awaited:
    """Loaded `settings`, and the `places` whose file they have yet to meet."""

    settings: dict[str, Any] = field(default_factory=dict)
    places: set[str] = field(default_factory=set)
    guessed: list[str] = field(default_factory=list)


def slot_of(place: str) -> Slot:
    return state.remember(f"upload_{place}", None, Slot)


def uploaded(place: str) -> Upload | None:
    slot = slot_of(place)
    if slot.upload and not slot.is_new and (overrides := stated_overrides(place)) != slot.tried:
        slot.upload, slot.tried = slot.read(overrides) or slot.upload, overrides
    return slot.upload


def stated_overrides(place: str) -> Overrides:
    chosen: dict[str, Any] = {"sheet": state.read(f"{place}_sheet", "", str)}
    for name, (_, options) in READING_CHOICES.items():
        chosen[name] = settings.one_of(f"{place}_{name}", ["", *options], "")
    codes = state.read(f"{place}_missing", "", str).split(";")
    return Overrides(
        **{name: None if value == "" else value for name, value in chosen.items()},
        missing=tuple(filter(None, map(str.strip, codes))),
        # A row of totals is no stray row in a file of totals.
        keep_all_rows=place == "totals" or settings.flag(f"{place}_keep_all_rows"),
    )


def take_new_file(place: str, on_new_file: Callable[[], object]) -> None:
    """Read it as the loaded settings say if it is theirs, like the last if related, or afresh."""
    slot, earlier = slot_of(place), slot_of(place).upload
    first_try = slot.tried is None
    if first_try and place in _awaited().places and (upload := _as_loaded(place)):
        _accept(place, upload, on_new_file)
        _apply_loaded(place)
        return
    slot.tried = stated_overrides(place)
    upload = slot.read(slot.tried)
    related = bool(upload and earlier and upload.lineage == earlier.lineage)
    if first_try and not related and slot.tried != Overrides():
        upload = slot.read(Overrides())
        if upload:
            state.forget(reading_keys(place))
    if upload is None:
        return
    _accept(place, upload, on_new_file)
    if earlier and upload.lineage != earlier.lineage:
        for subject in PLACES[place].subjects:
            sharing = (slot_of(name).upload for name in PLACES[place].beside)
            tables = [each.table for each in (upload, *sharing) if each]
            carrying.carry_over(subject, {name for table in tables for name in table.columns})
    if place in _awaited().places - {"pilot"}:
        _say_unfit(slot)


def load(loaded: Mapping[str, Any], guessed: list[str]) -> None:
    """Replace the scenario. What is about an upload waits for a file that has its columns."""
    places = {name for name, each in PLACES.items() if loaded.get(each.key) in each.values}
    # A pilot may as well be the built-in one, so its settings apply at once too.
    held = {key for name in places - {"pilot"} for key in subject_keys(name) | reading_keys(name)}
    held |= {"population"} & places
    state.forget(KEYS - held)
    state.restore({key: value for key, value in loaded.items() if key not in held}, guessed)
    waiting = _awaited()
    waiting.settings, waiting.places, waiting.guessed = dict(loaded), set(places), guessed
    for place in sorted(places):
        if (slot := slot_of(place)).upload is None or slot.is_new:
            continue
        if upload := _as_loaded(place):
            slot.upload, slot.tried = upload, upload.overrides
            _apply_loaded(place)
        else:
            _say_unfit(slot)


def awaited() -> bool:
    return bool(_awaited().places - {"pilot"})


def swap(first: str, second: str) -> None:
    """Exchange two files, each with the way in which it is read."""
    one, other = slot_of(first), slot_of(second)
    one.__dict__, other.__dict__ = other.__dict__, one.__dict__
    stated = state.forget(reading_keys(first) | reading_keys(second))
    for source, target in ((first, second), (second, first)):
        for name in READING:
            if f"{source}_{name}" in stated:
                state.store(f"{target}_{name}", stated[f"{source}_{name}"])


def copy(source: str, target: str) -> None:
    """Put a file in a second place, with the way in which it is read."""
    vars(slot_of(target)).update(vars(slot_of(source)))
    state.forget(reading_keys(target))
    for name in READING:
        if state.is_set(f"{source}_{name}"):
            state.store(f"{target}_{name}", state.stored(f"{source}_{name}"))


def put(place: str, name: str, table: pd.DataFrame, recipe: str) -> None:
    """In place of an upload, a table that a page has made."""
    key = uuid4().hex
    upload = Upload(name, Overrides(), table, key, key, recipe)
    content = table.to_csv(index=False).encode()
    vars(slot_of(place)).update(vars(Slot(name, content, Overrides(), upload=upload)))
    state.forget(reading_keys(place))


def steady_guess(name: str, uploads: list[Upload], guess: Callable[[], Guess]) -> Guess:
    """A guess stays as it was while the tables are related, so that no column changes unasked."""
    earlier = state.remember(
        f"{name}_guesses", tuple(each.lineage for each in uploads), list[Guess], 1
    )

    def fresh() -> Guess:
        columns = {name for each in uploads for name in each.table.columns}
        earlier[:] = [steadied(earlier[0], guess(), columns) if earlier else guess()]
        return earlier[0]

    return state.remember(f"{name}_guess", tuple(each.key for each in uploads), fresh, 1)


def _awaited() -> _Awaited:
    return state.remember("awaited", None, _Awaited)


def _accept(place: str, upload: Upload, on_new_file: Callable[[], object]) -> None:
    slot = slot_of(place)
    slot.upload, slot.tried, slot.is_new = upload, upload.overrides, False
    on_new_file()
    state.file_has_come()


def _as_loaded(place: str) -> Upload | None:
    """The file as the loaded settings read it, if it then has any column that they name."""
    slot, keys, loaded = slot_of(place), reading_keys(place), _awaited().settings
    stated = state.forget(keys)
    state.restore({key: loaded[key] for key in keys & set(loaded)}, _awaited().guessed)
    upload, subjects = slot.read(stated_overrides(place)), PLACES[place].subjects
    named = carrying.named_columns(subjects[0], loaded) if subjects else set()
    if upload and not (named and named.isdisjoint(upload.table.columns)):
        return upload
    state.forget(keys)
    state.store_all(stated)
    slot.error = ""
    return None


def _apply_loaded(place: str) -> None:
    loaded, keys = _awaited().settings, subject_keys(place) | {PLACES[place].key}
    state.forget(keys)
    state.restore({key: loaded[key] for key in keys & set(loaded)}, _awaited().guessed)
    _awaited().places.discard(place)


def _say_unfit(slot: Slot) -> None:
    state.tell(
        f"The loaded settings are for another file than {quoted(slot.name)}, so their choices of "
        "data are not used. They will be once their own file is uploaded."
    )
