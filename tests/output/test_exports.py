"""Exports hold the figures, record how they came about, and keep text as text."""

import html
import io
import json

import openpyxl
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import mixest
from mixest.output.export import WRITERS, documents
from mixest.output.export.document import Document
from mixest.output.export.latex import latex_table
from mixest.output.export.plain import csv_table
from mixest.writing import write_atomically
from tests.support import AWKWARD, assert_allclose, awkward_population, observed

NAMES = {"domain": AWKWARD[0], "x": AWKWARD[1], "y": AWKWARD[2]}


@pytest.fixture(scope="module", params=["estimate", "compare", "plan"])
def document(request):
    data, runs = awkward_population(), {"replications": 50, "rng": 7}
    if request.param == "compare":
        return documents.comparison_document(mixest.compare(data, **NAMES, n=40, **runs))
    if request.param == "plan":
        return documents.plan_document(mixest.plan(data, **NAMES, cv=1, **runs))
    sample = observed(data, range(48), [NAMES["y"], NAMES["domain"]])
    return documents.estimation_document(mixest.estimate(sample, **NAMES), {})


def labels_of(document):
    return set(document.table["domain"].dropna())


def test_csv(document):
    table = pd.read_csv(io.BytesIO(WRITERS[".csv"](document)), float_precision="round_trip")
    assert set(table["domain"].dropna()) == {
        f"'{label}" if label[0] == "=" else label for label in labels_of(document)
    }
    numbers = document.table.select_dtypes("number").astype(float)
    assert_allclose(table[numbers.columns], numbers, rtol=0, equal_nan=True)
    record = json.loads(table["settings"][0])
    assert (record["mixest version"], record["y"]) == (mixest.__version__, NAMES["y"])
    assert record.get("seed") == document.settings.get("rng")


def test_csv_guards_headings_and_cells_after_a_semicolon():
    table = pd.DataFrame({"@a": ["b;=1+1", " -2+3", "-4", "+x"]})
    assert csv_table(table, "{}").split() == [
        "'@a,settings",
        "b;'=1+1,{}",
        "'",
        "-2+3,",
        "-4,",
        "'+x,",
    ]


def test_json(document):
    rows = json.loads(WRITERS[".json"](document), parse_constant=pytest.fail)
    assert {row["domain"] for row in rows} == {*labels_of(document), None}
    assert rows[0]["settings"]["mixest version"] == mixest.__version__


def test_workbook(document):
    book = openpyxl.load_workbook(io.BytesIO(WRITERS[".xlsx"](document)))
    assert {"Results", "Diagnostics", "Settings"} <= set(book.sheetnames)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert labels_of(document) <= {cell.value for cell in cells}
    settings = dict(book["Settings"].values)
    assert (settings["domain"], settings["mixest version"]) == ("=1+1", mixest.__version__)


def test_latex():
    table = pd.DataFrame({"domain": [*AWKWARD[:5], "[a]\\b\n\nc"], "estimate": 1234.5678})
    lines = latex_table(Document("", "", str, {"": table}, {})).splitlines()
    assert [line.removesuffix(r" & 1,235 \\") for line in lines[6:12]] == [
        "=1+1",
        r"\textless{}b\textgreater{}x\textless{}/b\textgreater{}",
        "!{[}a{]}(b)",
        r"50\%\_\$",
        r"it's \textquotedbl{}so\textquotedbl{}",
        r"{[}a{]}\textbackslash{}b c",
    ]
    assert (lines[2], lines[-1]) == (r"\begin{tabular}{lr}", r"\end{tabular}")


def test_report(document):
    report = WRITERS[".html"](document).decode()
    assert "<b>x</b>" not in report
    assert all(label in html.unescape(report) for label in labels_of(document))
    assert "<script src" not in report
    assert f"<td>{mixest.__version__}</td>" in report


def test_figures_are_valid_plotly(document):
    figures = document.figures().values()
    assert figures
    assert all(Figure(figure).data for figure in figures)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "results.csv"
    path.write_text("old", encoding="utf-8")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(mixest.MixestError, match="no space left"):
        write_atomically(path, b"new")
    assert [(file.name, file.read_text(encoding="utf-8")) for file in tmp_path.iterdir()] == [
        ("results.csv", "old")
    ]
