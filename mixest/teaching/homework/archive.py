"""A class's homework as one ZIP file: a folder for the students, and one with the key."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from mixest.estimands import Target, Targets, is_proportion
from mixest.estimators.registry import declaration_of
from mixest.output.charts import class_figure, value_title
from mixest.output.charts.population import y_title
from mixest.output.export import WRITERS, Document, proportion_rows
from mixest.sampling.scheme import CERTAIN
from mixest.teaching.homework.assigning import Homework
from mixest.teaching.homework.handout import handout, in_r
from mixest.wording import Routine, counted

_UNFIT_IN_A_NAME = re.compile(r"[^\w' -]+")
_LONGEST_NAME = 50
_BY_CHANCE = "A red interval is no mistake of the student's: some miss the truth by chance."
_APPROXIMATE = (
    "Under unequal chances, the key has Hájek's approximation to the variance. R's has Brewer's, "
    "so its standard errors are a little larger."
)
_CERTAIN = (
    "The key's degrees of freedom count only what was drawn at random. R's also count what was "
    "certain, so its intervals differ a little."
)


def key_document(
    homework: Homework,
    names: Sequence[str],
    estimator: str,
    target: Target,
    titles: dict[str, str],
    settings: dict[str, object],
) -> Document:
    """The class's figures for one estimator and target. `names` may be empty."""
    population, key = homework.frame.inputs.population, _named(homework.key, names)
    rows = key[(key["estimator"] == estimator) & (key["target"] == target.name)]
    if target.domain is not None:
        rows = rows[rows["domain"].astype(str) == str(population.labels[target.domain])]
    held, given, level = (
        rows["covers"].sum(),
        rows["covers"].count(),
        homework.request.method.confidence,
    )
    summary = (
        f"{declaration_of(estimator).label}: {held:,} of {counted(given, 'student')} "
        f"{'has' if held == 1 else 'have'} a {level:.0%} interval that holds "
        f"{Targets.of(population).words(target)}."
    )
    if lacking := len(rows) - given:
        summary += f" {counted(lacking, 'more student')} {'has' if lacking == 1 else 'have'} none."
    title = value_title(target.name, y_title(population, titles, 45))
    figure = class_figure(rows, title, is_proportion(target.name, population))
    return Document(
        "Homework key",
        population.worded(summary),
        str,
        {"The class": rows.drop(columns=["seed", "estimator", "target", "domain"])},
        settings,
        [_BY_CHANCE, *_against_r(homework), *homework.notes],
        lambda: {"The class's intervals": figure},
        {"The class": is_proportion(target.name, population)},
    )


def _against_r(homework: Homework) -> list[str]:
    table, design = homework.files[0].table, homework.files[0].design
    unequal = homework.drawing["design"] != "poisson" and "fpc" not in design
    certain = table[design.get("cluster_pi", design["pi"])].max() >= CERTAIN
    return [*map(Routine, [_APPROXIMATE] * unequal + [_CERTAIN] * bool(certain))]


def archive(
    homework: Homework, names: Sequence[str], shown: Document, titles: dict[str, str]
) -> bytes:
    """The report in it is what is `shown`. Its workbook has every estimator and target."""
    count, population = len(homework.files), homework.frame.inputs.population
    files = [_file_name(place, count, names) for place in range(1, count + 1)]
    key = _named(homework.key, names)
    key.insert(1 + bool(names), "file", [files[place - 1] for place in key["student"]])
    marked = {"Key": proportion_rows(key, population)}
    whole = replace(shown, tables={"Key": key}, per_cent=marked)
    contents = {
        "students/README.txt": handout(homework, titles).encode("utf-8-sig"),
        **{
            f"students/{name}": each.content
            for name, each in zip(files, homework.files, strict=True)
        },
        "key/key.xlsx": WRITERS[".xlsx"](whole),
        "key/key.html": WRITERS[".html"](shown),
        "key/check.R": in_r(homework, homework.files[0], f"../students/{files[0]}").encode(),
    }
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as folder:
        for name, content in contents.items():
            folder.writestr(name, content)
    return packed.getvalue()


def _named(key: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    named = key.copy(deep=False)
    if names:
        named.insert(1, "name", [names[place - 1] for place in key["student"]])
    return named


def _file_name(place: int, count: int, names: Sequence[str]) -> str:
    """The number keeps namesakes apart, and any name from being one that Windows reserves."""
    name = " ".join(_UNFIT_IN_A_NAME.sub(" ", names[place - 1]).split()) if names else ""
    return f"{place:0{len(str(count))}} {name[:_LONGEST_NAME] or 'student'}".strip() + ".csv"
