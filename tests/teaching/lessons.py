"""What the tests of lessons and labs share."""

from functools import cache

import numpy as np

from mixest.teaching import course, playable
from mixest.teaching.packing import unpacked

LESSONS = course()
OWN = LESSONS["distribution"].source


@cache
def content_of(name):
    return playable(LESSONS[name])


def own_lesson(folder, text):
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    return playable(course(folder)["mine"])


def values_of(estimates, axis, name="places"):
    return axis["low"] + unpacked(estimates["packed"][name]).astype(float) * (
        axis["high"] - axis["low"]
    )


def units_of(run):
    return np.split(unpacked(run["packed"]["units"]), unpacked(run["packed"]["ends"])[:-1])


def coordinates(population, name):
    axis = population["across" if name == "x" else "up"]
    parts = unpacked(population["packed"][name]) / 65535
    return axis["low"] + parts * (axis["high"] - axis["low"])
