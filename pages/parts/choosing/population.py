"""The population that the visitor has chosen: a source, its columns and their transforms."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.analyses.stand_ins import STAND_INS, Foundation, RelatedColumns
from mixest.checks import all_named
from mixest.data import (
    MOST_AUXILIARIES,
    MOST_DOMAINS,
    Population,
    Variables,
    complete_population,
    transforms,
)
from mixest.errors import MixestError
from mixest.output.charts import y_title
from mixest.output.export import Code, call
from mixest.wording import listed, quoted
from pages.parts.choosing.earlier_files import EarlierFiles
from pages.parts.choosing.earlier_roles import EarlierRoles, earlier_roles, founded, guessed_design
from pages.parts.choosing.register import NO_DOMAIN, register_options
from pages.parts.choosing.sources import PopulationSource, current_source, source_selector
from pages.parts.shell import sharing, state
from pages.parts.widgets import settings
from pages.parts.widgets.display import column_names, literal

_CLASSES = {0: "As they are"} | {count: f"{count} classes" for count in range(2, 11)}
_ROUND_SIZES = (20, 30, 50, 75, 100, 150, 200, 250)
_CLUSTER_WORDS = re.compile(r"clust|psu|district|block|school\W?(id)?$", re.IGNORECASE)
_TOO_FEW_NUMBERS = "y and x each need a column of numbers, and two were not found."


@dataclass(frozen=True)
class Columns:
    y: str
    x: tuple[str, ...]
    domain: str
    log_y: bool
    log_x: bool
    classes: int
    drop: bool
    # The further arguments of `Variables`, as pairs.
    register: tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False)
class ChosenPopulation:
    """`code` leaves `table` in a variable called data."""

    source: PopulationSource
    columns: Columns | EarlierRoles
    table: pd.DataFrame
    population: Population
    titles: dict[str, str]
    notes: list[str]
    code: list[str]
    # With stand-ins, `table` is only their frame.
    foundation: Foundation | None = None

    @property
    def key(self) -> tuple:
        return self.source.key, self.columns

    @property
    def units_key(self) -> tuple:
        """It stands for the units, whichever of their columns are looked at."""
        return self.source.key, self.population.size

    def population_for(
        self, related: RelatedColumns, intraclass: float | None = None
    ) -> Population:
        """Stand-ins are made again, so that y keeps its relation to the scenario's columns."""
        if self.foundation is None or related == RelatedColumns():
            return self.population
        options = self.foundation.options
        options = replace(options, beliefs=replace(options.beliefs, intraclass=intraclass))
        made = partial(replace(self.foundation, options=options).population, related)
        return sharing.shared("stand_ins", (self.key, related, intraclass), made)

    @cached_property
    def written_out(self) -> "ChosenPopulation":
        """With the first stand-in as an ordinary table, for a call that takes no sample."""
        if (made_up := self.population.stand_ins) is None:
            return self
        arguments = {**self.population.variables.settings(mixest.compare), **made_up.settings}
        arguments |= {
            "n": 2,
            "redraw": False,
            "estimators": "direct",
            "replications": 2,
            "stand_ins": 1,
        }
        line = f"data = {call(mixest.compare, Code('data'), arguments)}.stand_in()"
        note = (
            "The figures are for one stand-in population, and not for the real one. Its y is "
            "related to the frame's other columns only through the auxiliary variables."
        )
        table = self.population.written_into(self.table)
        return replace(self, table=table, code=[*self.code, line], notes=[*self.notes, note])

    @property
    def y_title(self) -> str:
        return y_title(self.population, self.titles, 45)

    @property
    def sample_sizes(self) -> tuple[int, ...]:
        """The example's own sizes, or three that double and give the smallest domain ten units."""
        population, source = self.population, self.source
        if source.sample_sizes and population.domain_name == source.guess.domain:
            return source.sample_sizes
        needed = max(
            10 * population.size / population.domain_sizes.min(), min(population.size / 50, 100)
        )
        least = next((size for size in _ROUND_SIZES if size >= needed), _ROUND_SIZES[-1])
        top = min(4 * least, population.size // 2, 1_000)
        return tuple(sorted({max(top // part, 2) for part in (4, 2, 1)}))

    @cached_property
    def measures(self) -> dict[str, str]:
        """The columns of numbers, in words."""
        numeric = {
            *self.table.select_dtypes("number"),
            *self.population.x_names[: self.population.numeric_count],
        }
        names = column_names(self.table, self.titles)
        return {name: words for name, words in names.items() if name in numeric}

    @cached_property
    def group_columns(self) -> dict[str, str]:
        """The complete columns of few values, in words: fewest first, but a constant one last."""
        counts = self.table.iloc[:: len(self.table) // 50_000 + 1].nunique()
        usable = counts[(counts <= MOST_DOMAINS) & self.table.notna().all()]
        names = column_names(self.table, self.titles)
        ordered = sorted(usable.index, key=lambda name: (usable[name] < 2, usable[name]))
        return {name: names[name] for name in ordered}

    @cached_property
    def cluster_columns(self) -> dict[str, str]:
        """The complete columns that group the units, in words: those named like clusters first."""
        names = column_names(self.table, self.titles)
        roles = self.columns if isinstance(self.columns, Columns) else self.population.variables
        whole = self.table.loc[:, self.table.notna().all()].select_dtypes(exclude="float")
        counts = whole.nunique().drop([roles.y, *roles.x], errors="ignore")
        counts = counts[counts.between(5, len(whole) // 2)]
        rank = {
            name: (not _CLUSTER_WORDS.search(names[name]), name in self.measures, -counts[name])
            for name in counts.index
        }
        return {name: names[name] for name in sorted(rank, key=rank.__getitem__)}

    def settings(self, others: dict[str, object]) -> dict[str, object]:
        return {"data": recipe(self.code), **others}


def recipe(code: Sequence[str]) -> str:
    """The code that gives a table, on one line, for the record in an export."""
    return "; ".join(" ".join(line.split()) for line in code).removeprefix("data = ")


def sidebar_population(ratios: bool = False, stand_ins: int = STAND_INS) -> ChosenPopulation:
    """With `ratios`, y may be divided by another column, which `ratio_control` asks for."""
    if not state.is_aside():
        with st.sidebar:
            source_selector()
    try:
        chosen = chosen_population(current_source(), ratios, stand_ins)
    except MixestError as error:
        raise MixestError(f"{error} You can mend this on the Population page.") from None
    if guessed := guesses_note(chosen.source):
        st.sidebar.caption(literal(f"{guessed} Change them on the Population page."))
    return chosen


def guesses_note(source: PopulationSource) -> str:
    """The parts that an upload's columns play, where the visitor has not chosen them."""
    if not state.is_private() or state.is_aside():
        return ""
    columns: Columns | Variables
    roles, design = {"y": "the study variable", "x": "the auxiliary", "domain": "the domain"}, []
    if source.earlier:
        earlier = _earlier_roles(source.earlier)
        columns, design = earlier.variables, guessed_design(earlier)
        roles = {"x": roles["x"]} if source.earlier.sample is None else roles
    else:
        columns = _columns(source)
    guessed = [
        f"{words} {quoted(name)}"
        for key, words in roles.items()
        for name in all_named(getattr(columns, key))[:1]
        if not state.is_chosen(key)
    ]
    return f"Guessed: {listed(guessed + design)}." * bool(guessed + design)


def column_controls(source: PopulationSource) -> None:
    if source.earlier:
        earlier_roles(source.earlier)
        return
    names, columns = column_names(source.table, source.titles), _columns(source)
    settings.choice("y", options=names, default=columns.y, several=False)
    settings.choice("x", options=names, default=columns.x, max_selections=MOST_AUXILIARIES)
    settings.choice("domain", options=names | NO_DOMAIN, default=columns.domain, several=False)
    register_options(source.table, source.key, columns.x, columns.domain, names)
    explanation = "Cut a numeric column at its quantiles into classes of about equal size."
    settings.select(
        "Make classes of a numeric domain", "classes", _CLASSES, columns.classes, help=explanation
    )
    settings.checkbox("Take the log of y", "log_y")
    settings.checkbox("Take the log of x", "log_x")
    if not source.sample_sizes:
        settings.checkbox("Leave out rows with blanks", "drop")


def ratio_control(chosen: ChosenPopulation) -> None:
    def look_at_ratios() -> None:
        state.store("target", "domain_ratio" if state.stored("per") else "domain_mean")

    names = {"": "None"} | _denominators(chosen.source, chosen.columns)
    settings.choice("per", options=names, default="", then=look_at_ratios)


def chosen_population(
    source: PopulationSource, ratios: bool = False, stand_ins: int = STAND_INS
) -> ChosenPopulation:
    columns = _earlier_roles(source.earlier) if source.earlier else _columns(source)
    per = settings.one_of("per", ["", *_denominators(source, columns)], "") if ratios else ""
    if isinstance(columns, EarlierRoles):
        roles = replace(
            columns,
            variables=replace(columns.variables, per=per or None),
            options=replace(columns.options, stand_ins=stand_ins),
        )
        return sharing.shared("population", (source.key, roles), lambda: _made_up(source, roles))
    if per:
        columns = replace(columns, register=(*columns.register, ("per", per)))
    try:
        return sharing.shared(
            "population", (source.key, columns), lambda: _build(source, columns), 1
        )
    except MixestError as error:
        if source.guess.x:
            raise
        raise MixestError(f"{_TOO_FEW_NUMBERS} {error}") from None


def _earlier_roles(files: EarlierFiles) -> EarlierRoles:
    with settings.unseen():
        return earlier_roles(files)


def _made_up(source: PopulationSource, roles: EarlierRoles) -> ChosenPopulation:
    assert source.earlier is not None
    foundation, code, notes = founded(source.earlier, roles)
    population = foundation.population(RelatedColumns())
    return ChosenPopulation(
        source, roles, foundation.frame, population, source.titles, notes, code, foundation
    )


def _denominators(source: PopulationSource, columns: Columns | EarlierRoles) -> dict[str, str]:
    y = columns.y if isinstance(columns, Columns) else columns.variables.y

    def complete() -> dict[str, str]:
        numbers = source.table.select_dtypes("number")
        return column_names(numbers.loc[:, numbers.notna().all()], source.titles)

    names = state.remember("denominators", source.key, complete)
    return {name: words for name, words in names.items() if name != y}


def _columns(source: PopulationSource) -> Columns:
    names, guess = list(source.table.columns), source.guess
    usual = guess.y or next((name for name in names if name != guess.id), names[0])
    x = guess.x or names[min(1, len(names) - 1)]
    auxiliaries = settings.some_of("x", names, [x])[:MOST_AUXILIARIES]
    domain = settings.one_of("domain", [*names, *NO_DOMAIN], guess.domain or x)
    return Columns(
        settings.one_of("y", names, usual),
        auxiliaries,
        domain,
        settings.flag("log_y"),
        settings.flag("log_x"),
        # A table without a column of groups starts with classes of x.
        settings.one_of("classes", _CLASSES, 0 if guess.domain or domain != x else 3),
        settings.flag("drop"),
        tuple(register_options(source.table, source.key, auxiliaries, domain).items()),
    )


def _build(source: PopulationSource, columns: Columns) -> ChosenPopulation:
    table, titles, code = source.table, dict(source.titles), [source.code]
    notes: list[str] = []
    if columns.drop:
        needed = list(dict.fromkeys(filter(None, [columns.y, *columns.x, columns.domain])))
        table, notes = transforms.without_incomplete(table, needed)
        code.append(f"data = data.dropna(subset={needed!r})")

    def logged(name: str) -> str:
        nonlocal table
        table, new = transforms.with_logarithm(table, name)
        titles[new] = f"Log of {titles.get(name, name)}"
        code.append(f"data[{new!r}] = np.log(data[{name!r}])")
        return new

    y = logged(columns.y) if columns.log_y else columns.y
    register = dict(columns.register)
    numeric_count = set(table.select_dtypes("number")) - set(register.get("categorical", ()))
    x = [logged(name) if columns.log_x and name in numeric_count else name for name in columns.x]
    if columns.log_y or y.startswith("log_"):
        notes.append("y is a logarithm, so all means and totals are those of the logs.")
    domain = columns.domain
    if columns.classes and domain:
        cuts, labels = transforms.quantile_classes(table, domain, columns.classes)
        table, domain = transforms.with_quantile_classes(table, domain, columns.classes)
        bounds = f"[-np.inf, {', '.join(map(repr, cuts.tolist()))}, np.inf]"
        code.append(
            f"data[{domain!r}] = pd.cut(data[{columns.domain!r}], {bounds}, labels={labels!r})"
        )
    population = complete_population(table, Variables(y=y, x=tuple(x), domain=domain, **register))
    if population.size < 4:
        raise MixestError("The population has under 4 units, too few to sample from. Add more.")
    return ChosenPopulation(source, columns, table, population, titles, notes, code)
