"""Explore's homework: a sample for each student, and the key."""

import time
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import mixest
from mixest.analyses.compare import Request
from mixest.errors import MixestError
from mixest.estimators import declaration_of
from mixest.output.export import Code, call, own_lines, snippet
from mixest.progress import Progress
from mixest.sampling import DesignInputs
from mixest.teaching.homework import ClassFrame, Homework, archive, assign, key_document
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.shell import budget, long_runs, state
from pages.parts.widgets import display, settings, targets

_USUAL_STUDENTS, _MOST_STUDENTS = 20, 500


def show_homework(
    chosen: ChosenPopulation,
    inputs: DesignInputs,
    request: Request,
    headline: DeltaGenerator,
    toolbar: DeltaGenerator,
) -> None:
    population = inputs.population
    with toolbar:
        target = targets.target_control(population, targets.kind_control(population, True))
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        count, names = _students()
        offered = {name: declaration_of(name).label for name in request.estimators or ()}
        estimator = settings.select("Shown for", "key_by", offered, next(iter(offered)), width=220)
    work = partial(_assigned, chosen, inputs, request, count)
    homework = long_runs.computed("homework", (inputs, request, count), "Drawing", work)
    given = homework.key[homework.key["estimator"] == estimator]["target"]
    if not (given == target.name).any():
        raise MixestError(f"{offered[estimator]} does not give this. Choose another estimator.")
    stated = homework.drawing | homework.estimating | {"rng": request.rng, "students": count}
    record = chosen.settings(stated)
    document = key_document(homework, names, estimator, target, chosen.titles, record)
    with headline:
        display.answer(document.summary)
    with controls:
        content = partial(archive, homework, names, document, chosen.titles)
        explanation = "A ZIP file, with a folder for the students and a folder with the key."
        display.file_button(
            "Samples and key", content, "homework.zip", type="primary", help=explanation
        )
    ((name, figure),) = document.figures().items()
    caption = f"Each student gets {homework.words}. The dashed line is the truth. " + (
        "The samples hold rows of your upload."
        if state.is_private()
        else "The link to this page shows the key, so keep it from the class."
    )
    display.chart(figure, name, record, display.titled(caption, chosen.titles))
    of_stand_in = population.notes if population.stand_ins else ()
    display.notes(dict.fromkeys([*chosen.notes, *of_stand_in, *document.notes]), chosen.titles)
    display.table(document.table, "The class", record, document.per_cent["The class"])
    if not population.stand_ins:
        display.show_code(_code(chosen, homework), "homework")


def _students() -> tuple[int, list[str]]:
    """Their number, and any names. A link holds only the number."""
    place, text = st.container(width=150), state.read("student_names", "", str)
    st.popover("Their names").text_area(
        "One name to a line. Add latecomers at the end, and the others keep their samples.",
        height=240,
        **settings.bound("student_names", text),
    )
    names = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    if len(names) > _MOST_STUDENTS:
        raise MixestError(
            f"The list has {len(names):,} names, and the limit is {_MOST_STUDENTS}. Split the "
            "class, and give each part its own seed."
        )
    if not names:
        with place:
            return settings.number("Students", "students", 1, _MOST_STUDENTS, _USUAL_STUDENTS), []
    state.put_in_link("students", len(names))
    place.number_input("Students", value=len(names), disabled=True, help="As many as names.")
    return len(names), names


def _assigned(
    chosen: ChosenPopulation, inputs: DesignInputs, request: Request, count: int, progress: Progress
) -> Homework:
    budget.require_affordable_estimate(inputs.population.size, len(inputs.population.x))
    deadline = time.monotonic() + budget.MOST_SECONDS

    def report(done: int, total: int) -> None:
        if done < total and time.monotonic() > deadline:
            raise MixestError(
                f"In the time that one run may take, only {done:,} of the {total:,} students got "
                "a sample and a key. Choose fewer students or estimators, or a smaller population."
            )
        progress(done, total)

    return assign(ClassFrame.of(chosen.table, inputs), request, count, report)


def _code(chosen: ChosenPopulation, homework: Homework) -> str:
    """The first student's sample and key. The key has the seeds of the others."""
    name, variables = homework.frame.id, chosen.population.variables
    domain = {"domain": variables.domain}
    drawing = homework.drawing | domain | {"rng": int(homework.key["seed"].iloc[0])}
    estimating = homework.estimating | domain | {"selection": Code("selection")}
    lines = [
        *chosen.code,
        *own_lines(estimating),
        f"data[{name!r}] = range(1, len(data) + 1)",
        f"selection = {call(mixest.draw, Code('data'), drawing)}",
        f"result = {call(mixest.estimate, Code('selection.to_frame()'), estimating)}",
    ]
    return snippet(lines)
