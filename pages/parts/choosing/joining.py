"""How a page finds a sample's rows in its frame."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mixest.analyses.estimate import frame_positions
from mixest.wording import counted
from pages.parts.choosing.survey_design import NONE, ask
from pages.parts.choosing.survey_files import Files
from pages.parts.shell import state
from pages.parts.widgets import display, settings


def id_arguments(files: Files, own: dict[str, str], frame: dict[str, str]) -> dict[str, Any]:
    """Two uploads may call their ids by different names. The argument is then the frame's."""
    guess = files.guess
    if files.sample is None or not files.upload:
        shared = {name: own[name] for name in frame if name in own}
        return {"id": ask("id", NONE | shared, guess.id or "")}
    name = ask("id", NONE | own, guess.id or "", label="Id in the sample")
    usual = guess.frame_id if name == guess.id and guess.frame_id else name * (name in frame)
    other = settings.select("Id in the frame", "survey_frame_id", NONE | frame, usual)
    return {"id": name and other}


def sample_id(files: Files) -> str:
    """The sample's own name for its ids."""
    assert files.sample is not None
    return settings.one_of("survey_id", ["", *files.sample.columns], files.guess.id or "")


def matched_sample(files: Files, name: str | None) -> tuple[pd.DataFrame | None, list[str]]:
    """The sample with its ids under `name`, less any rows that the user drops, and that code."""
    if files.sample is None or name is None or files.selection:
        return files.sample, []
    join = Join(files.key, files.data, files.sample, sample_id(files), name)
    sample, code, notes = join.prepared(join.ask_to_drop("unmatched"))
    display.notes(notes)
    return sample, code


@dataclass(frozen=True, eq=False)
class Join:
    """The ids are `own` in the `sample`, and `name` in the `frame`. `key` stands for the tables."""

    key: Hashable
    frame: pd.DataFrame
    sample: pd.DataFrame
    own: str
    name: str

    def ask_to_drop(self, setting: str) -> bool:
        """The question arises only if some sampled rows are not in the frame."""
        label = f"Leave out the {counted(len(self._unmatched), 'sampled row')} not in the frame"
        return bool(self._unmatched) and settings.checkbox(label, setting)

    def prepared(self, drop: bool) -> tuple[pd.DataFrame, list[str], list[str]]:
        """The sample as the engine takes it, with the code and the notes for that."""
        code = [f"sample[{self.name!r}] = sample[{self.own!r}]"] * (self.own != self.name)
        if not drop:
            return self._renamed, code, []
        lost, rows = self._unmatched, counted(len(self._unmatched), "sampled row")
        note = f"Left out as asked: {rows} whose id is not in the frame."
        return (
            self._renamed.drop(index=lost),
            [*code, f"sample = sample.drop(index={lost})"],
            [note],
        )

    @property
    def _renamed(self) -> pd.DataFrame:
        same = self.own == self.name
        return self.sample if same else self.sample.assign(**{self.name: self.sample[self.own]})

    @property
    def _unmatched(self) -> list[object]:
        def find() -> list[object]:
            positions = frame_positions(self.frame, self._renamed, self.name)
            return self.sample.index[positions < 0].tolist()

        return state.remember("matches", (self.key, self.own, self.name), find)
