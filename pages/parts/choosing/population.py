"""How the visitor chooses the population: a source, its columns and their transforms."""

from dataclasses import replace

import streamlit as st

from mixest.analyses.stand_ins import STAND_INS, RelatedColumns
from mixest.checks import all_named
from mixest.data import (
    MOST_AUXILIARIES,
    Variables,
    complete_population,
    transforms,
)
from mixest.errors import MixestError
from mixest.wording import listed, quoted
from pages.parts.choosing.chosen import ChosenPopulation, Columns
from pages.parts.choosing.earlier_files import EarlierFiles
from pages.parts.choosing.earlier_roles import EarlierRoles, earlier_roles, founded, guessed_design
from pages.parts.choosing.register import NO_DOMAIN, register_options
from pages.parts.choosing.sources import PopulationSource, current_source, source_selector
from pages.parts.shell import sharing, state
from pages.parts.widgets import settings
from pages.parts.widgets.display import column_names, literal

_CLASSES = {0: "As they are"} | {count: f"{count} classes" for count in range(2, 11)}
_TOO_FEW_NUMBERS = "y and x each need a column of numbers, and two were not found."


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
