"""Where the population's table comes from: an example, the generator, a pilot or uploads."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from mixest.data import EXAMPLES, Guess, example_table, guess_roles
from pages.parts.choosing.carrying import shelve
from pages.parts.choosing.earlier_files import KINDS, LABEL, USUAL, EarlierFiles, earlier_files
from pages.parts.choosing.generated import current_generator
from pages.parts.choosing.pilots import current_pilot, synthetic_population
from pages.parts.choosing.slots import steady_guess, uploaded
from pages.parts.shell import sharing, state
from pages.parts.shell.declared import POPULATION
from pages.parts.widgets import settings

GENERATED, SYNTHETIC, UPLOAD = "generated", "synthetic", "upload"
_DEFAULT = "municipalities"


@dataclass(frozen=True, eq=False)
class PopulationSource:
    """`key` stands for the table's content in caches, and `code` is Python that gives it."""

    key: Hashable
    label: str
    description: str
    table: pd.DataFrame
    guess: Guess
    code: str
    titles: dict[str, str] = field(default_factory=dict)
    sample_sizes: tuple[int, ...] = ()
    # It is there if the population is known only through stand-ins.
    earlier: EarlierFiles | None = None
    domain_titles: dict[str, str] = field(default_factory=dict)


def source_names() -> dict[str, str]:
    names = {name: example.label for name, example in EXAMPLES.items()}
    form = state.stored("population")
    names[str(form) if form in KINDS else USUAL] = LABEL
    names |= {GENERATED: "Generated", SYNTHETIC: "Synthetic, for small areas"}
    if upload := uploaded("population"):
        names[UPLOAD] = f"My file: {upload.name}"
    return names


def source_name() -> str:
    return settings.one_of("population", source_names(), _DEFAULT)


def source_selector() -> None:
    names, current = source_names(), source_name()
    st.selectbox(
        "Population",
        list(names),
        format_func=names.__getitem__,
        help="It holds on every page. Generate or upload one on the Population page.",
        **settings.bound("population", current, lambda: shelve(POPULATION, current, source_name())),
    )


def use(name: str) -> None:
    shelve(POPULATION, source_name(), name)
    state.store("population", name)


def current_source() -> PopulationSource:
    name = source_name()
    if name in KINDS:
        files = earlier_files(name)
        table = files.sample if files.frame is None else files.frame
        assert table is not None
        code = "\n".join(files.code)
        return PopulationSource(
            files.key, files.label, "", table, files.guess, code, files.titles, earlier=files
        )
    if name == GENERATED:
        generator = current_generator()
        table = sharing.shared("generated", generator, generator.table, most=1)
        guess = Guess("y", "x", "domain")
        return PopulationSource(
            generator, "Generated population", "", table, guess, generator.code()
        )
    if name == SYNTHETIC:
        pilot = current_pilot()
        table, guess = sharing.shared(
            "synthetic", pilot, lambda: synthetic_population(pilot), most=1
        )
        return PopulationSource(
            pilot, "Synthetic population", "", table, guess, pilot.code(), pilot.titles
        )
    if name == UPLOAD and (upload := uploaded("population")):
        state.keep_private()
        guess = steady_guess("population", [upload], lambda: guess_roles(upload.table))
        code, titles = upload.code("data"), upload.findings.titles
        return PopulationSource(upload.key, upload.name, "", upload.table, guess, code, titles)
    example = EXAMPLES[name]
    return PopulationSource(
        name,
        example.label,
        example.description,
        example_table(name),
        Guess(example.y, example.x, example.domain),
        f"data = mixest.load_example({name!r})",
        example.titles,
        example.sample_sizes,
        domain_titles=example.domain_titles,
    )
