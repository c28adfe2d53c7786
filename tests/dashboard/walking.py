"""A seeded random walk over a page's controls. agreement.py has what must hold at each step."""

import zlib
from dataclasses import dataclass, field
from unittest.mock import patch

import numpy as np
import streamlit as st

import mixest
from tests.analyses.test_sample_alone import sample
from tests.dashboard import agreement
from tests.dashboard.driving import checked, go, link_of, load, opened, upload
from tests.support import observed, population

# These make a step slow, or lead away from the scenario's own figures.
LEFT_ALONE = {"replications", "plan_samples", "sweep_samples", "plan_every_size", "jackknife"}
LEFT_ALONE |= {"question", "table", "everyone", "pilot_units", "overlap_units"}
BUTTONS = (
    "Pin",
    "Unpin",
    "Confirm",
    "Draw another sample",
    "Add mixture weights",
    "Draw this sample",
)
KINDS = ("selectbox", "multiselect", "slider", "checkbox", "number_input", "button_group", "radio")
QUICK = {"replications": "100", "plan_samples": "100", "sweep_samples": "100"}
QUICK |= {"students": "3", "estimators": "direct,greg,em_assisted", "adjusters": "direct,logit"}


@dataclass(frozen=True)
class Start:
    """A `page`, with the `link` that opens it and the `files` that are then uploaded."""

    page: str
    link: dict = field(default_factory=dict)
    files: tuple = ()

    @property
    def upload_page(self):
        return self.page if self.page in ("estimate", "overlapping_domains") else "population"

    def open(self):
        if not self.files:
            return opened(self.page, **QUICK | self.link)
        return self.with_files(opened(self.upload_page, **QUICK | self.link))

    def with_files(self, app):
        for position, content in enumerate(self.files):
            upload(app, f"{position}.csv", content, position)
        return go(app, self.page)


def as_file(table):
    return table.to_csv(index=False).encode()


def starts():
    data = population().assign(id=range(1, 241), block=np.arange(240) // 6)
    data = data.assign(passed=np.where(data["y"] > data["y"].median(), "yes", "no"))
    data = data.assign(band=np.where(data["x"] > 13, "high", "low"), z=data["z"].round().abs() + 1)
    schools, answers = mixest.load_example("schools"), mixest.load_example("schools_sample")
    frame = schools[["cds", "api99", "meals", "stype"]]
    attributes = data[["x", "y"]].assign(a=(data["x"] > 12) * 1, b=data.index % 2)
    own = (as_file(data),)
    earlier = (
        as_file(data[["id", "x", "z", "band", "block"]]),
        as_file(data[::3].assign(weight=3)),
    )
    return {
        "explore": Start("explore"),
        "explore, own file": Start("explore", files=own),
        "explore, homework": Start("explore", {"view": "homework"}),
        "compare": Start("compare"),
        "compare, generated": Start("compare", {"population": "generated", "domain_known": "1"}),
        "compare, own file": Start("compare", files=own),
        "compare, stand-ins": Start("compare", {"population": "earlier_example", "sizes": "100"}),
        "compare, own frame and sample": Start("compare", {"population": "earlier_two"}, earlier),
        "plan, own sample": Start(
            "plan", {"population": "earlier_sample", "design": "tailored"}, earlier[1:]
        ),
        "population, stand-ins": Start("population", {"population": "earlier_example"}),
        "population, own frame and sample": Start(
            "population", {"population": "earlier_two"}, earlier
        ),
        "population, own frame": Start("population", {"population": "frame_alone"}, earlier[:1]),
        "estimate": Start("estimate", {"survey_estimators": "direct,greg,em_assisted"}),
        "estimate, labels": Start("estimate", {"survey_form": "health", "survey_y": "agecat"}),
        "estimate, own sample": Start(
            "estimate", {"survey_form": "sample"}, (as_file(sample("apistrat")),)
        ),
        "estimate, two files": Start(
            "estimate",
            {"survey_form": "two", "survey_estimators": "direct,greg,em_assisted"},
            (as_file(frame), as_file(answers.rename(columns={"cds": "school_id"}))),
        ),
        "plan": Start("plan", {"population": "employees"}),
        "plan, one design": Start("plan", {"population": "employees", "design": "systematic"}),
        "plan, own file": Start("plan", files=own),
        "nonresponse": Start("nonresponse"),
        "nonresponse, own file": Start("nonresponse", files=own),
        "population": Start("population"),
        "population, own file": Start("population", files=own),
        "two-phase planning": Start("two_phase_planning"),
        "overlapping domains, own file": Start(
            "overlapping_domains",
            files=(as_file(observed(attributes, range(80), ["y", "a", "b"])),),
        ),
    }


def walk(start, seed, steps):
    """Yields each fault, with the moves that led to it."""
    draw, downloads, moves, show = (
        np.random.default_rng([seed, zlib.crc32(repr(start).encode())]),
        {},
        [],
        st.download_button,
    )

    def recorded(label, content, name, *given, **more):
        downloads[name] = content
        return show(label, content, name, *given, **more)

    with patch.object(st, "download_button", recorded):
        app, before = _first_look(start), None
        for _ in range(steps):
            # A user who gets no answer mostly takes the last step back.
            before = before if not app.subheader and draw.random() < 0.8 else None
            said, before = _move(app, draw, before)
            moves.append(said)
            downloads.clear()
            checked(app.run())
            faults = [*agreement.of_sentences(app), *agreement.of_downloads(app, dict(downloads))]
            if again := _reopened(start, app, downloads, draw):
                faults += agreement.of_sessions(app, again)
            yield from (f"{fault} After: {'; '.join(moves)}" for fault in faults)


def _first_look(start):
    if start.page != "overlapping_domains":
        return start.open()
    app = opened(start.page, overlap_units="500")
    return start.with_files(
        checked(app.button_group(key="widget_overlap_source").set_value("file").run())
    )


def _move(app, draw, undone):
    """Set one control, or the one to be `undone`. Returns the move in words, and its undoing."""
    controls = [
        each
        for kind in KINDS
        for each in app.get(kind)
        if str(each.key).startswith("widget_") and each.key[7:] not in LEFT_ALONE
    ]
    # What is looked at changes far more often than the rarer options do.
    controls += [each for each in controls if each in list(app.main)]
    buttons = [each for each in app.button if each.label in BUTTONS]
    if undone and (same := [each for each in controls if each.key == undone[0]]):
        same[0].set_value(undone[1])
        return "back", None
    if buttons and draw.random() < 0.15:
        return buttons[draw.integers(len(buttons))].click().label, None
    control = controls[draw.integers(len(controls))]
    before = (control.key, control.value)
    control.set_value(value := _value(control, draw))
    return f"{control.key[7:]} = {value!r}", before


def _value(control, draw):
    if control.type == "checkbox":
        return not control.value
    if control.type in ("slider", "number_input"):
        moved = (control.value or 100) * draw.uniform(0.5, 1.6) + control.step * draw.integers(2)
        moved = min(max(round(moved / control.step) * control.step, control.min), control.max)
        return float(moved) if control.value is None else type(control.value)(moved)
    options = list(getattr(control.format_func, "__self__", control.options))
    if control.key == "widget_sizes":
        options = [each for each in options if int(each) <= 200] or options
    one = options[draw.integers(len(options))]
    if control.type != "multiselect":
        return one
    others = [each for each in control.value if each != one]
    return others if one in control.value and others else [*others[-2:], one]


def _reopened(start, app, downloads, draw):
    """A new session from the page's link, or from its settings file before or after the data."""
    private = link_of(app) == {"own_file": "1"}
    if app.error or not app.subheader:
        return None
    if not private and (start.page != "population" or draw.random() < 0.5):
        return opened(start.page, **link_of(app))
    if private and "Unpin" in [each.label for each in app.button]:
        # No file holds a pin on an upload, as the page says.
        return None
    checked(app.toggle(key="settings_file").set_value(True).run())
    saved = downloads["mixest-settings.json"].encode()
    checked(app.toggle(key="settings_file").set_value(False).run())
    if not private:
        return load(opened("population"), saved)
    if draw.random() < 0.5:
        return load(_first_look(start), saved)
    again = load(opened(start.upload_page, own_file="1"), saved)
    waiting = [each for each in again.file_uploader if each.label != "Load settings"]
    return start.with_files(again) if len(waiting) >= len(start.files) else None
