"""Files that could be misread without a word, and files that only look damaged."""

import gzip
import time
import tracemalloc
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pyreadstat
import pytest

import mixest
from mixest.cli import main
from mixest.reading import findings_of
from tests.support import COLUMNS, FILES, estimates, population, survey

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = FILES / "cases"
UNITS = population(12).assign(id=range(1, 13)).round(2)[["id", "domain", "x", "y"]]


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return mixest.read_table(tmp_path / "table.csv", **options)

    return from_text


def said(table):
    return " ".join([*findings_of(table).warnings, *findings_of(table).notes])


@pytest.mark.parametrize(
    ("name", "count", "mean"),
    [
        ("good-files-called-damaged-date.sav", 24, 112.02),
        ("good-files-called-damaged-stamp.xlsx", 24, 112.02),
        ("merged-domain-cells-sample.xlsx", 24, 112.02),
        ("spss-portable-sample.por", 24, 112.02),
        ("two-header-rows-sample.csv", 24, 112.02),
        ("declared-empty-domain-sample.sav", 24, 112.02),
        # Two lack y alone: weighted.mean(tapply(y, dom, mean, na.rm = TRUE), table(dom)).
        ("rds-spss-missing-sample.rds", 22, 109.84),
    ],
)
def test_a_sample_gives_the_mean_that_r_gives(name, count, mean):
    frame, sample = (mixest.read_table(CASES / each) for each in ("frame.csv", name))
    table = estimates(frame, sample=sample, id="id", domain="dom", estimators="direct")
    assert list(table["domain"][:3]) == ["farm", "shop", "works"]
    assert ("mine" in set(table["domain"])) == name.startswith("declared")
    assert (table["n"].max(), table["estimate"].iloc[-2].round(2)) == (count, mean)


def test_merged_cells_fill_their_range_in_ods():
    """LibreOffice wrote it. A cover sheet comes first, and the table starts at C4."""
    table = mixest.read_table(FILES / "merged.ods")
    assert list(table.columns) == ["domain", "area", "x", "y"]
    assert list(table["domain"]) == ["farm"] * 3 + ["shop"] * 3
    assert list(table["area"]) == ["north"] * 3 + ["south"] * 3
    assert list(table["x"]) == [11, 25, 37, 7, 7, 53]
    assert list(table["y"]) == [14, 21, 40, 7, 7, 58]
    assert "merged cells filled" in said(table)


def totals(rows, label="合計"):
    return pd.DataFrame({"id": [label], "x": rows["x"].sum(), "y": rows["y"].sum()})


GROUPED = [part for _, rows in UNITS.groupby("domain") for part in (rows, totals(rows, "Σ"))]
WITH_TOTALS = {
    "below": [UNITS, totals(UNITS)],
    "above": [totals(UNITS), UNITS],
    "one column": [UNITS, totals(UNITS)[["x"]]],
    "and a mean": [UNITS, totals(UNITS), UNITS[["x", "y"]].mean().to_frame().T],
    "subtotals": GROUPED,
    "subtotals and a total": [*GROUPED, totals(UNITS)],
}


@pytest.mark.parametrize("form", WITH_TOTALS)
def test_totals_are_known_by_their_arithmetic(read, form):
    written = pd.concat(WITH_TOTALS[form])[list(UNITS)]
    table = read(written.to_csv(index=False))
    pd.testing.assert_frame_equal(table.sort_values("id", ignore_index=True), UNITS)
    assert "Left out as totals" in said(table)
    assert len(read(written.to_csv(index=False), keep_all_rows=True)) == len(written)


def test_the_row_of_a_total_is_named_and_a_giant_is_no_total(read):
    assert "row 122." in said(mixest.read_table(CASES / "sum-row-frame.xlsx"))
    giant = UNITS.copy()
    giant.loc[5, "x"] = giant["x"].drop(5).sum()
    assert len(read(giant.to_csv(index=False))) == 12


@pytest.mark.parametrize(("rows", "columns"), [(8, 300), (50, 1_000), (200, 1_000)])
def test_a_sum_by_chance_in_a_few_of_many_columns_makes_no_total(read, rows, columns):
    draw = np.random.default_rng(1)
    counts = draw.geometric(0.4, (rows, columns)) * (draw.random((rows, columns)) < 6 / rows)
    units = pd.DataFrame(counts).add_prefix("item ")
    pd.testing.assert_frame_equal(read(units.to_csv(index=False)), units)
    summed = pd.concat([units, units.sum().to_frame().T])
    pd.testing.assert_frame_equal(read(summed.to_csv(index=False)), units)


def test_titles_rules_and_rows_of_units_are_no_units(read):
    office = mixest.read_table(CASES / "two-header-rows-office.csv")
    assert (len(office), list(office)[2:]) == (6, ["x", "y"])
    head, rest = UNITS.to_csv(index=False).split("\n", 1)
    table = read(f"{head}\n,,(m²),(€)\n---,---,---,---\n{rest}")
    pd.testing.assert_frame_equal(table, UNITS)
    assert "second header: row 2" in said(table)


@pytest.mark.parametrize(
    "text",
    ["```csv\nid,y\n1,2.5\n2,4\n```\n", "id,y\n,-\n1,2.5\n2,4\n", "id,y\n1,２．５\n2,4\n"],
    ids=["pasted in a fence", "a dash for a unit", "full-width digits"],
)
def test_a_table_as_it_was_pasted_or_typed(read, text):
    assert read(text).to_dict("list") == {"id": [1, 2], "y": [2.5, 4]}


def test_cyrillic_is_not_taken_for_a_rare_code_page(tmp_path):
    (tmp_path / "table.csv").write_text("id,name\n" + "1,Сени Мавиве\n" * 40, encoding="cp1251")
    assert set(mixest.read_table(tmp_path / "table.csv")["name"]) == {"Сени Мавиве"}


def test_a_typed_file_keeps_its_types(tmp_path):
    columns = {
        "id": pyarrow.array([10**17 + 1, 10**17 + 2, None]),
        "code": ["1.10", "1.1", "2"],
        "flag": [True, False, True],
        "when": pd.to_datetime(["2020-01-02"] * 3),
        "nested": [[1], [], [2, 3]],
    }
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "data.parquet")
    table = mixest.read_table(tmp_path / "data.parquet")
    assert table["id"].tolist()[:2] == [10**17 + 1, 10**17 + 2]
    assert table.iloc[0].tolist()[1:] == ["1.10", True, pd.Timestamp("2020-01-02")]
    assert "“nested”" in said(table)


def test_the_classes_of_r_are_honoured():
    def of(name):
        return mixest.read_table(CASES / f"r-files-{name}")

    assert of("date.rds")["when"][0] == pd.Timestamp("2020-01-02")
    assert of("posixct.rds")["when"][0] == pd.Timestamp("2020-01-01 00:00:01", tz="UTC")
    assert list(of("dupnames.rds")) == ["y", "y (2)", "d"]
    assert of("scale_column.rds")["z"].std() == pytest.approx(1)
    assert of("addNA.rds")["f"].hasnans
    assert of("with_function.RData").shape == (30, 3)


def test_missing_codes_spare_ids_and_may_be_for_one_column(read, tmp_path):
    text = "nr,y,x,kind\n98,99,99,a\n99,1,2,99\n100,2,3,b\n"
    assert read(text, missing=99).isna().sum().tolist() == [0, 1, 1, 1]
    assert read(text, missing={"y": 99, "KIND": ["b"]}).isna().sum().tolist() == [0, 1, 0, 1]
    with pytest.raises(mixest.MixestError, match="given for “z”"):
        read(text, missing={"z": 1})
    labels = {"kind": {1: "a", 9: "Refused"}}
    pyreadstat.write_sav(
        pd.DataFrame({"kind": [1, 9, 1]}), tmp_path / "a.sav", variable_value_labels=labels
    )
    for code in (9, "Refused"):
        kind = mixest.read_table(tmp_path / "a.sav", missing=code)["kind"]
        assert (kind.isna().tolist(), list(kind.cat.categories)) == ([False, True, False], ["a"])


@pytest.mark.parametrize("code", [-9, 999])
def test_a_value_that_looks_like_a_code_gets_a_note(code):
    data = survey()
    data.loc[3, "y"] = code
    assert f"{code} in 1 row looks like a code" in mixest.estimate(data, **COLUMNS).notes[0]


def test_a_bare_na_among_quoted_labels_is_missing(read):
    assert read('"id","land"\n1,"NA"\n2,NA\n3,"a,NA,b"\n')["land"].isna().tolist() == [
        False,
        True,
        False,
    ]
    assert read("id,land\n1,NA\n2,DE\n")["land"].tolist() == ["NA", "DE"]


def test_labels_and_names_in_other_spellings():
    data = survey()
    forms = ["Łódź", unicodedata.normalize("NFD", "Łódź") + "\xa0", "ＡＢ", "ab."]
    data["domain"] = pd.Series(forms * 9)
    result = mixest.estimate(data, y="Y", x="X", domain="Domain", estimators="direct")
    assert sorted(result.to_frame()["n"][:3]) == [9, 9, 18]
    assert "differ only in" in result.notes[0]


def test_three_digits_after_every_point_are_doubtful(read):
    rows = [("id", "y"), ("1", "17.930"), ("2", "6.360")]
    tabs, commas = ("\n".join(map(mark.join, rows)) for mark in "\t,")
    assert read(tabs)["y"].tolist() == ["17.930", "6.360"]
    assert read(tabs, decimal=",")["y"].tolist() == [17_930, 6_360]
    assert "ambiguous" in said(read(commas))


def test_a_long_quoted_cell_is_no_open_quote(read):
    assert len(read(f'id,text\n1,"{"a" * 200_000}"\n2,b\n')["text"][0]) == 200_000


def test_the_sample_has_its_own_sheet_and_its_own_notes(capsys):
    book = str(CASES / "second-sheet-as-sample-survey.xlsx")
    roles = ["--id", "id", "--y", "y", "--x", "x", "--estimators", "direct"]
    assert main(["estimate", book, "--sample", book, *roles]) == 2
    assert "“frame” was read" in capsys.readouterr().err
    assert main(["estimate", book, "--sample", book, "--sample-sheet", "sample", *roles]) == 0
    assert "112.0" in capsys.readouterr().out
    sample = str(CASES / "two-header-rows-sample.csv")
    assert main(["estimate", str(CASES / "frame.csv"), "--sample", sample, *roles]) == 0
    assert "In the sample: Passed over" in capsys.readouterr().err


@pytest.mark.slow
def test_small_files_that_unpack_to_huge_tables_are_refused_before_they_do(tmp_path):
    block = gzip.compress((b"1," * 99 + b"1\n") * 100_000)
    (tmp_path / "cells.csv.gz").write_bytes(block * 28)
    repeated = pyarrow.DictionaryArray.from_arrays(np.zeros(400_000, np.int32), ["a" * 10_000])
    pyarrow.parquet.write_table(
        pyarrow.table({"text": repeated}), tmp_path / "a.parquet", store_schema=False
    )
    tracemalloc.start()
    for name in ("cells.csv.gz", "a.parquet"):
        with pytest.raises(mixest.MixestError, match="limit of 2 GB"):
            mixest.read_table(tmp_path / name)
    peak = tracemalloc.get_traced_memory()[1] + pyarrow.default_memory_pool().max_memory()
    tracemalloc.stop()
    assert peak < 2**29

    for far in ("CA900000", "DZ900000"):
        book = openpyxl.Workbook()
        book.active["A1"], book.active[far] = "x", 1
        book.save(tmp_path / "far.xlsx")
        with pytest.raises(mixest.MixestError, match=r"more memory.*far from the table"):
            mixest.read_table(tmp_path / "far.xlsx")


def test_a_time_out_is_named(monkeypatch):
    monkeypatch.setattr("mixest.reading.isolation._SECONDS", -time.monotonic())
    with pytest.raises(mixest.MixestError, match="was given up"):
        mixest.read_table(FILES / "employees.sav")


def test_findings_are_not_copied_with_each_column_and_survive_parquet(tmp_path):
    table = mixest.read_table(FILES / "employees.sav")
    assert findings_of(table.iloc[:, :1]) is findings_of(table)
    table.to_parquet(tmp_path / "a.parquet")
    assert findings_of(pd.read_parquet(tmp_path / "a.parquet")) == findings_of(table)
