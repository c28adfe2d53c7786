"""A page's sentence, tables and downloads must agree. Each check yields its faults."""

import html
import io
import re

import numpy as np
import pandas as pd

from mixest.estimators import declaration_of
from mixest.output.export import heading
from tests.dashboard.driving import tables, words

# A sentence may also repeat what was asked for, and count what the chart shows.
ECHOES = re.compile(
    r"“[^”]*”|With .*?, (?=the RMSE|the true|the populations|the two|nothing)|a \d+% interval"
    r"|n = [\d,]+|[\d,]+ of [\d,]+ students?|[\d,]+ more students?"
    r"|a (CV|margin) of \S+|\d+ iterations?|\d+ domains?|\S+\.csv|and \d+ more"
    r"|\d+ units in every domain|From [\d,]+ sampled units: .*"
)
NUMBER = re.compile(r"(?<![\w.])\d[\d,]*(?:\.(\d+))?(?:e[-+]\d+)?")
FIGURES = "The figures of the sentence"
MAIN = ("Estimates", "Comparison", "Interviews needed", "Nonresponse", "Two-phase plans")
OF_THEIR_OWN = ("mixest-selection.xlsx", "mixest-table.xlsx")


def numbers_in(table):
    return table.select_dtypes("number").to_numpy(float).ravel()


def of_sentences(app):
    shown = {each.proto.alt: each.value for each in app.dataframe}
    shown.pop("The first rows", None)
    if not shown:
        return
    texts = [tables(app)[name] for name in ([FIGURES] if FIGURES in shown else shown)]
    # Numbers as they read on the screen, so that 0.11 does not stand for 11%.
    cells = [NUMBER.search(str(cell)) for table in texts for cell in table.to_numpy().ravel()]
    values, rounding = np.array([_read(found) for found in cells if found]).reshape(-1, 2).T
    for sentence in (words([each]) for each in app.subheader):
        for found in NUMBER.finditer(ECHOES.sub("", sentence)):
            value, own = _read(found)
            if not (np.abs(values - value) <= (own + rounding) * (1 + 1e-9)).any():
                yield f"The rows lack {found[0]} of “{sentence}”."


def _read(found):
    """A number, and how far it may have been rounded."""
    value = float(found[0].replace(",", ""))
    return value, 0.06 * value if "e" in found[0] else 0.5 * 10.0 ** -len(found[1] or "")


def of_downloads(app, downloads):
    texts = tables(app)
    for element in app.dataframe:
        name, table = element.proto.alt, element.value
        file = "mixest-" + re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")
        if f"{file}.csv" not in downloads:
            continue
        numeric = list(table.select_dtypes("number"))
        plain = pd.read_csv(io.BytesIO(downloads[f"{file}.csv"]())).rename(columns=heading)
        if not np.allclose(plain[numeric].astype(float), table[numeric], equal_nan=True):
            yield f"The CSV file of {name} has other figures."
        cells = {cell for cell in texts[name][numeric].to_numpy().ravel() if cell != "–"}
        latex = downloads[f"{file}.tex"]().decode().replace(r"\%", "%").replace(r"$\pm$", "±")
        if lacking := [cell for cell in cells if cell not in latex]:
            yield f"The LaTeX of {name} lacks {lacking[:3]}."
        if name in (*MAIN, FIGURES, "Designs"):
            yield from _of_whole_result(name, numbers_in(table), cells, downloads)
    for file in (name for name in downloads if name.endswith(".html") and "lab" not in name):
        report, sentence = _report(downloads, file), words(app.subheader[-1:])
        # A report speaks for the estimator of its table, which the visitor may have changed.
        chosen = [each.value for each in app.selectbox if each.key == "widget_survey_table_by"]
        if any(not sentence.startswith(declaration_of(name).label) for name in chosen):
            continue
        figures = [found[0] for found in NUMBER.finditer(ECHOES.sub("", sentence))]
        summary = re.search("<strong>(.*?)</strong>", report)[1]
        if lacking := [each for each in figures if each not in summary]:
            yield f"The report says “{summary}”, without {lacking} of “{sentence}”."


def _of_whole_result(name, numbers, cells, downloads):
    for file in list(downloads):
        if file.endswith(".xlsx") and file not in OF_THEIR_OWN:
            sheets = pd.read_excel(io.BytesIO(downloads[file]()), None, engine="calamine")
            held = np.unique(np.concatenate([*map(numbers_in, sheets.values())]))
            wanted = numbers[np.isfinite(numbers)]
            nearest = held[np.searchsorted(held, wanted - 1e-9 * np.abs(wanted))]
            if not np.allclose(nearest, wanted, rtol=1e-8, atol=0):
                yield f"The workbook lacks figures of {name}."
        elif (
            file.endswith(".html")
            and _lists_all_rows(_report(downloads, file))
            and (lacking := [cell for cell in cells if f">{cell}<" not in _report(downloads, file)])
        ):
            yield f"The report lacks {lacking[:3]} of {name}."


def _lists_all_rows(report):
    """A real survey's report has one estimator's table, and the others only in an appendix."""
    return 'class="prose"' not in report or "<h1>Appendix" in report


def _report(downloads, file):
    """Its text without the charts' code, which is made once."""
    if callable(downloads[file]):
        content = re.sub(r"(?s)<script.*?</script>", "", downloads[file]().decode())
        downloads[file] = html.unescape(content)
    return downloads[file]


def of_sessions(app, again):
    if (own := words(app.subheader)) != (other := words(again.subheader, again.error)):
        yield f"A new session says “{other}” for “{own}”."
    own, other = tables(app), tables(again)
    for name in own.keys() | other.keys():
        if not (name in own and name in other and own[name].equals(other[name])):
            yield f"A new session has other rows in {name}."
    if re.search("damaged|settings file|loaded settings", said := words(again.warning)):
        yield f"A new session warns: {said}"
