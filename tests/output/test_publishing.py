"""The table to publish, and its note on the methods."""

import io
import re
import subprocess
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mixest
from mixest.analyses.estimate import TableOptions, with_weights
from mixest.cli import main
from mixest.output.publication.cells import Cell
from tests.support import ROOT, assert_allclose, require_latex

SCHOOLS = mixest.load_example("schools")
FRAME = SCHOOLS[["cds", "api99", "stype"]]
SAMPLE = mixest.load_example("schools_sample").merge(SCHOOLS[["cds", "cname", "meals"]])
SAMPLE["band"] = pd.cut(SAMPLE["meals"], [-1, 20, 95, 100], labels=["Low", "Middle", "Top"])
SAMPLE.loc[(SAMPLE["band"] == "Top") & (SAMPLE["stype"] == "H"), "band"] = "Middle"
SAMPLE["fpc"] = SAMPLE["stype"].map(SCHOOLS["stype"].value_counts())
DESIGN = {"weights": "pw", "strata": "stype"}
EVERY_CELL = {"suppress_n": 0, "suppress_cv": None, "flag_n": 0, "flag_cv": None}
FIGURE = re.compile(r"-?[\d,]+\.?\d*")


@cache
def with_frame(*domain):
    options = {"sample": SAMPLE, "id": "cds", "y": "api00", "x": "api99", **DESIGN}
    return mixest.estimate(FRAME, **options, domain=domain, estimators=["greg", "em_assisted"])


def alone(**options):
    return mixest.estimate(SAMPLE, **{"y": "api00", "fpc": "fpc", **DESIGN} | options)


def test_cells_and_margins_are_those_of_rs_survey():
    """From svyby and svymean, with survey 4.1-1."""
    cells = alone(domain=["awards", "stype"]).table().to_frame()
    assert cells["All"].tolist() == ["634 (15)", "678 (12)", "662.3 (9.4)"]
    assert cells.loc["All"].tolist()[:3] == ["674 (12)", "626 (15)", "637 (16)"]
    assert cells.loc["Yes"].tolist()[:3] == ["680 (14)", "662* (31)", "677* (22)"]


@pytest.mark.parametrize("target", ["mean", "total", "share"])
@pytest.mark.parametrize("estimator", ["greg", "em_assisted"])
def test_each_cell_is_its_row_rounded_to_its_error(estimator, target):
    table = with_frame("band", "stype").table(estimator, target=target, **EVERY_CELL).to_frame()
    places = {("band", "stype"): "{0} × {1}", ("band",): "{0}", ("stype",): "{1}"}
    assert table.shape == (4, 4) and table.loc["Top", "H"] == "–"
    for (row, column), text in table.stack().drop([("Top", "H"), ("All", "All")]).items():
        domain = ("band",) * (row != "All") + ("stype",) * (column != "All")
        rows = with_frame(*domain).to_frame().set_index(["estimator", "target", "domain"])
        own = rows.loc[estimator, f"domain_{target}", places[domain].format(row, column)]
        exact = own[["estimate", "se"]].to_numpy(float) * (100 if target == "share" else 1)
        shown = [float(each.replace(",", "")) for each in FIGURE.findall(text)]
        room = 0.05 * exact[1] if exact[1] > 0 else 5e-4 * exact[0]
        assert_allclose(shown, exact[~np.isnan(exact)], rtol=0, atol=room)


@pytest.mark.parametrize(
    ("row", "text"),
    [
        ((4_116_805, 11_787, 40), "4,117,000 (12,000)"),
        ((0.5, 0.0996, 40), "0.50 (0.10)"),
        ((-0.0004, 0.31, 40), ".."),
        ((10, 1, 29), "10.0* (1.0)"),
        ((10, 2.1, 30), "10.0* (2.1)"),
        ((10, 1, 4), ".."),
        ((12, 0, 1), "12 (0)"),
        ((12.3456, np.nan, 40), "12.35*"),
        ((0, 0, 0), "–"),
    ],
)
def test_rounding_and_marks(row, text):
    value, error, count = row
    cv = 100 * error / abs(value) if value else np.nan
    stated = {"estimate": value, "se": error, "n": count, "cv": cv}
    assert str(Cell.of(stated, False, TableOptions())) == text


def test_the_footnotes_state_the_thresholds():
    table = alone(domain="band").table(flag_n=70, flag_cv=None, suppress_n=12, suppress_cv=9)
    said = " ".join(table.footnotes)
    assert "under 70 sampled units, or no standard error" in said and "disclosure control" in said
    assert "under 12 sampled units, or a coefficient of variation above 9%" in said
    counts, marks = SAMPLE["band"].value_counts(), table.to_frame()["Mean"].drop("All")
    assert ((marks == "..") == (counts[marks.index] < 12)).all()
    assert (marks.str.contains(r"\*") == counts[marks.index].between(12, 69)).all()


def test_labels_go_across_and_add_up():
    cells = alone(y="band", domain="awards").table(**EVERY_CELL).to_frame()
    assert list(cells) == ["Low", "Middle", "Top"] and list(cells.index) == ["No", "Yes", "All"]
    assert_allclose(cells.map(lambda text: float(text.split()[0])).sum(axis=1), 100, atol=0.15)


def test_in_excel_the_cells_are_numbers_with_formats():
    table = alone(y="awards", domain=["band", "stype"]).table()
    book = openpyxl.load_workbook(io.BytesIO(table.content(".xlsx")))
    rows = {row[0].value: row[1:] for row in book["Table"].iter_rows()}
    for label, texts in table.to_frame().iterrows():
        for text, value, error in zip(texts, rows[label][::2], rows[label][1::2], strict=True):
            if not (figures := FIGURE.findall(text)):
                assert value.value == text
                continue
            assert_allclose([100 * value.value, 100 * error.value], [*map(float, figures)])
            assert value.number_format.endswith('%"*"' if "*" in text else "%")
    assert book.sheetnames == ["Table", "Methods", "Settings"]


def test_latex_fits_an_a4_page(tmp_path):
    require_latex("booktabs.sty")
    words = {
        "Low": "Schools in which few pupils get meals " * 3,
        "Middle": "W" * 60,
        "Top": "$_&%#",
    }
    wordy = SAMPLE.assign(band=SAMPLE["band"].map(words), api00=SAMPLE["api00"] * -1e7)
    tables = [
        alone(domain=["cname", "awards"]).table(),
        alone(domain=["awards", "cname"]).table(target="total", uncertainty="interval"),
        alone(y="band", domain=["cname", "stype"]).table(**EVERY_CELL),
        alone().table(),
        *(
            mixest.estimate(wordy, y="api00", domain=domain, **DESIGN).table(
                target="total", uncertainty="interval", **EVERY_CELL
            )
            for domain in (["band", "stype"], ["stype", "band"])
        ),
    ]
    for number, table in enumerate(tables):
        table.save(tmp_path / f"{number}.tex")
    inputs = "".join(rf"\input{{{number}.tex}}" for number in range(len(tables)))
    (tmp_path / "all.tex").write_text(
        r"\documentclass[a4paper]{article}\usepackage{booktabs}\usepackage[T1]{fontenc}"
        rf"\begin{{document}}{inputs}\end{{document}}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert re.findall(rb"Overfull.*", log) == []


def test_the_methods_note_says_what_was_done_and_names_no_unit():
    answers = SAMPLE.assign(api00=SAMPLE["api00"].mask(SAMPLE.index % 10 == 0))
    answers.loc[1, "api00"], giant, treated = 987_654, *SAMPLE["cds"][[1, 2]]
    options = {"sample": answers, "id": "cds", "y": "api00", "x": ["api99", "stype"], **DESIGN}
    result = mixest.estimate(
        FRAME,
        **options,
        adjustment="logit",
        self_representing=treated,
        estimators=["direct", "greg"],
    )
    said, counts = result.table().methods, answers.groupby("stype")["api00"].agg(["count", "size"])
    for part in (
        "The frame lists 6,194 units",
        "Of the 200 sampled units, 180 answered (90%)",
        *(f"{row.count} of {row.size} in “{row.Index}”" for row in counts.itertuples()),
        "estimated chance of answering",
        f"the total of “api99” ({SCHOOLS['api99'].sum():,}) and the counts by “stype”",
        "generalised regression estimator (Särndal",
        "Taylor linearisation",
        "1 influential unit was given a weight of 1",
        "depend heavily on single units",
    ):
        assert part in said
    assert giant in " ".join(result.notes) and len(said.split()) < 350
    assert not any(each in said for each in (giant, treated, "987,654", "=)", "row"))


def test_a_report_has_the_other_estimators_only_in_its_appendix():
    table = with_frame("band", "stype").table()
    short, long = (
        re.sub(
            r"(?s)<script.*?</script>|<details.*",
            "",
            table.content(".html", appendix=each).decode(),
        )
        for each in (False, True)
    )
    assert short.index("The frame lists") < short.index("<table") < short.index("chart-0")
    assert short.count("<tr") == 6 and "chart-1" not in short and "GREG" not in short
    assert "GREG" in long and "p-value" in long


def test_the_command_line_gives_the_same_table(capsys, tmp_path):
    line = ["estimate", str(ROOT / "sample_data" / "schools_sample.csv"), "--y", "api00"]
    line += ["--weights", "pw", "--strata", "stype", "--domain", "awards", "stype"]
    assert main([*line, "--table", "--target", "total", "--flag-n", "20"]) == 0
    result = mixest.estimate(SAMPLE, y="api00", domain=["awards", "stype"], **DESIGN)
    assert capsys.readouterr().out == f"{result.table(target='total', flag_n=20)}\n"
    assert main([*line, "--flag-n", "20"]) == 2 and "Add --table" in capsys.readouterr().err
    (path := tmp_path / "kept.csv").write_text("old", encoding="utf-8")
    path.chmod(0o444)
    assert main([*line, "--output", str(path)]) == 2 and path.read_text(encoding="utf-8") == "old"


def test_weights_stand_beside_their_own_rows():
    shuffled = SAMPLE.sample(frac=1, random_state=1)
    in_one = FRAME.merge(SAMPLE[["cds", "api00", "pw"]], how="left")
    options = {"y": "api00", "x": "api99", "estimators": "greg", **DESIGN}
    for table, name, result in (
        (shuffled, "cds", mixest.estimate(FRAME, sample=shuffled, id="cds", **options)),
        (in_one, None, mixest.estimate(in_one, **options)),
    ):
        found, total = with_weights(table, name, result), result.to_frame()["estimate"].iloc[-1]
        assert found[list(table)].equals(table) and found["greg_weight"].count() == 200
        assert (found["greg_weight"] * found["api00"]).sum() == pytest.approx(total)
