"""How the Estimate page finds a sample's rows in its frame."""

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
    if files.sample is None or name is None:
        return files.sample, []
    own = sample_id(files)
    sample = files.sample if own == name else files.sample.assign(**{name: files.sample[own]})
    code = [f"sample[{name!r}] = sample[{own!r}]"] * (own != name)
    found = state.remember(
        "matches", (files.key, own, name), lambda: frame_positions(files.data, sample, name)
    )
    unmatched = sample.index[found < 0].tolist()
    rows = counted(len(unmatched), "sampled row")
    if not unmatched or not settings.checkbox(
        f"Leave out the {rows} not in the frame", "unmatched"
    ):
        return sample, code
    display.notes([f"Left out as asked: {rows} whose id is not in the frame."])
    return sample.drop(index=unmatched), [*code, f"sample = sample.drop(index={unmatched})"]
