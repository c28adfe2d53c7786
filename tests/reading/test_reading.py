"""Files as people save them give the same table as the clean one."""

import gzip
import io
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.compute
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixest
from mixest.data.guessing import Guess, guess_roles, guess_two_files
from mixest.reading import Overrides, limits, read_content
from mixest.reading.source import findings_of
from tests.support import COLUMNS, FILES, estimates, population, survey

ROWS = [
    ["id", "town", "size", "y"],
    ["007", "Łódź", 1, 1.5],
    ["012", "Malmö", 2, None],
    ["100", "NA", None, -3.25],
    ["101", "None", 2, 1234.5],
]
TOWNS = pd.DataFrame(ROWS[1:], columns=ROWS[0])
CLEAN = TOWNS.to_csv(index=False)
POLISH = TOWNS.to_csv(index=False, sep=";", decimal=",")


def read(content, **overrides):
    return read_content(
        content.encode() if isinstance(content, str) else content, Overrides(**overrides)
    )


def assert_towns(table):
    pd.testing.assert_frame_equal(table.astype({"town": "str"}), TOWNS)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1250": POLISH.replace("\n", "\r\n").encode("windows-1250"),
    "sep line": "sep=;\n" + POLISH,
    "no-break thousands": POLISH.replace("1234,5", "1\xa0234,5"),
    "dollars": CLEAN.replace("1234.5", '"$1,234.50"'),
    "title and note": f"Towns of Europe\n\n{CLEAN}\nSource: made up for a test\n",
    "starts at B3": ",,,,\n,,,,\n" + "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "spaces": CLEAN.replace(",", " , "),
    "missing words": CLEAN.replace("2.0,\n", "2.0,n/a\n").replace("NA,,", "NA,NA,"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped("towns.csv", CLEAN),
    "xlsx": workbook(data=ROWS),
    "xlsx with a cover": workbook(
        cover=[["About these data"]],
        data=[["Towns"], [], *([None, *row] for row in ROWS), [], [None, "Source: made up"]],
    ),
    "xlsx with a typed number": workbook(data=[*ROWS[:-1], ["101", " None ", "2", "1 234,5"]]),
    "parquet": TOWNS.to_parquet(),
    **{path.name: path.read_bytes() for path in FILES.glob("towns.*")},
}


@pytest.mark.parametrize("form", SAVED)
def test_same_table(form):
    assert_towns(read(SAVED[form]))


@pytest.mark.parametrize("kind", ["sav", "dta", "xport"])
def test_statistical_packages(kind, tmp_path):
    getattr(pyreadstat, f"write_{kind}")(TOWNS, tmp_path / "towns")
    assert_towns(mixest.read_table(tmp_path / "towns"))


def test_swedish_letters_and_what_was_detected():
    table = read("län;värde\nVästerås;1,5\nÖrebro;2\n".encode("windows-1252"))
    assert table.to_dict("list") == {"län": ["Västerås", "Örebro"], "värde": [1.5, 2]}
    assert "windows-1252; separator: semicolon" in findings_of(table).describe()


def test_a_choice_of_sheet():
    content = workbook(old=ROWS, new=[["a", "b"], [1, 2]])
    assert list(read(content, sheet="new")) == list(read(content, sheet="2")) == ["a", "b"]
    with pytest.raises(mixest.MixestError, match="The sheets are “old” and “new”"):
        read(content, sheet="other")


def test_an_ambiguous_mark_is_asked_about(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text(
        "domain;x;y\n" + "".join(f"a;{unit},234;{unit}\n" for unit in range(1, 6)), encoding="utf-8"
    )
    with pytest.warns(UserWarning, match="ambiguous"):
        table = mixest.read_table(path)
    with pytest.raises(mixest.MixestError, match="State the decimal mark"):
        estimates(table)
    assert mixest.read_table(path, decimal=",")["x"][0] == 1.234
    assert mixest.read_table(path, decimal=".")["x"][0] == 1234


def test_declared_codes_are_missing_and_counted():
    table = read("a,b\n1,-99\n2,refused\n3,4\n", missing=("-99", "refused"))
    assert table["b"].isna().tolist() == [True, True, False]
    assert "2 cells declared missing" in findings_of(table).notes[0]


def test_labels_stay_labels():
    data = survey().assign(domain=[1, 1.0, "North", "north"] * 60)
    result = mixest.estimate(data, **COLUMNS)
    assert list(result.to_frame()["domain"][:3]) == [1, "North", "north"]
    assert "differ only in case" in result.notes[0]


def test_the_real_spss_file():
    table, clean = mixest.read_table(FILES / "employees.sav"), mixest.load_example("employees")
    assert list(table["JOBCAT"].cat.categories) == ["Clerical", "Custodial", "Manager"]
    assert (
        table[["SALARY", "EDUC"]].to_numpy().tolist()
        == clean[["salary", "educ"]].to_numpy().tolist()
    )
    assert guess_roles(table) == Guess("SALARY", "SALBEGIN", "JOBCAT", id="ID")


def test_value_labels_and_missing_codes(tmp_path):
    data = pd.DataFrame({"domain": [1, 2, 3, 9] * 3, "y": [1, 2, 2] * 4, "x": np.arange(12.0)})
    labels = {
        "domain": {1: "Other", 2: "Other", 3: "North", 9: "Refused"},
        "y": {1: "Low", 2: "High"},
    }
    options = {"variable_value_labels": labels, "missing_ranges": {"domain": [9]}}
    pyreadstat.write_sav(data, tmp_path / "data.sav", **options)
    table = mixest.read_table(tmp_path / "data.sav")
    assert "3 cells declared missing" in findings_of(table).notes[0]
    found = estimates(table, estimators="direct")
    assert list(found["domain"][:3]) == ["Other (1)", "Other (2)", "North"]
    # Two labels make y a proportion: of "High".
    assert found["estimate"][0] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "save",
    [
        lambda rows: "\n".join(",".join(map(str, row)) for row in rows),
        lambda rows: workbook(data=rows),
    ],
)
def test_a_bad_cell_is_named_as_the_spreadsheet_numbers_it(save):
    rows = [["A title"], [], ["domain", "x", "y"], ["a", 1, 2], [], ["a", "1O", 3], ["a", 4, 4]]
    with pytest.raises(mixest.MixestError, match=r"“x” is not a number in row 6 \(“1O”\). Correct"):
        estimates(read(save(rows)))


def test_guesses_for_a_survey():
    data = survey().set_axis(["region", "before", "after", "other"], axis=1)
    data = data.assign(weight=data["after"] * 0 + 7, id=range(240))
    expected = Guess("after", "before", "region", weights="weight", id="id")
    assert guess_roles(data, survey=True) == expected
    frame, sample = data[["id", "before"]], data.dropna()[["id", "after", "region", "weight"]]
    assert guess_two_files(frame, sample) == expected


def test_the_guessed_domain_is_one_that_can_be_sampled():
    data = population(200).rename(columns={"domain": "sex"})
    data = data.assign(team=["alone"] + ["a", "b"] * 99 + ["a"], age=np.arange(200) % 20)
    assert guess_roles(data[["team", "age", "sex", "x", "y"]]).domain == "sex"
    assert guess_roles(data[["team", "age", "x", "y"]]).domain is None


def test_limits(monkeypatch):
    with pytest.raises(mixest.MixestError, match="20 million rows"):
        read(b"a\n" * 20_000_002)
    with pytest.raises(mixest.MixestError, match="20,000 columns"):
        read(b"a," * 30_000 + b"\n" + b"1," * 30_000)
    with pytest.raises(mixest.MixestError, match="100 domains"):
        estimates(population(200_000).assign(domain=range(200_000)))
    with pytest.raises(mixest.MixestError, match="1 to 20 auxiliary"):
        estimates(survey(), x=["x"] * 21)
    monkeypatch.setattr(limits, "MOST_BYTES", 10**6)
    for content in (gzip.compress(bytes(10**7)), zipped("[Content_Types].xml", bytes(10**7))):
        with pytest.raises(mixest.MixestError, match="2 GB"):
            read(content)


@pytest.mark.parametrize("columns", [1, 2, 10])
def test_the_limit_counts_every_cell_before_any_is_made(monkeypatch, columns):
    content = ",".join("1" * columns) + "\n"
    monkeypatch.setattr(limits, "MOST_BYTES", 8 * 100 * columns)
    assert read(content * 100, header_row=0).shape == (100, columns)
    monkeypatch.setattr("mixest.reading.delimited.decode", pytest.fail)
    with pytest.raises(mixest.MixestError, match="2 GB"):
        read(content * 101, header_row=0)


@pytest.mark.parametrize("end", ["\n", "\r"])
def test_the_limit_on_columns_is_exact(monkeypatch, end):
    monkeypatch.setattr(limits, "MOST_COLUMNS", 3)
    assert read(f'"a, b",c,d{end}1,2,3{end}').shape == (1, 3)
    with pytest.raises(mixest.MixestError, match="3 columns"):
        read(f"a,b,c,d{end}1,2,3{end}")


# What is written in a column, and what it means in a file with decimal commas.
KINDS = [
    (["1,5", "n/a", "(2)"], [1.5, np.nan, -2]),
    (["007", "12", "13"], ["007", "12", "13"]),
    (["1,234", "2,345", "3"], [1.234, 2.345, 3]),
    (["$1,234", "$5", ""], [1234, 5, np.nan]),
    (["NA", "none", "NA"], ["NA", "none", "NA"]),
    (["1", "2", "b"], ["1", "2", "b"]),
]


@pytest.mark.parametrize(("repeats", "batch"), [(1, 500_000), (1, 15), (90, 1_400)])
def test_each_column_of_a_wide_file_is_read_for_itself(monkeypatch, repeats, batch):
    monkeypatch.setattr("mixest.reading.cells._BATCH_CELLS", batch)
    monkeypatch.setattr("mixest.reading.delimited._CHUNK_CELLS", batch)
    written, meant = (
        pd.DataFrame({f"v{place}": KINDS[place % 6][side] * repeats for place in range(60)})
        for side in (0, 1)
    )
    pd.testing.assert_frame_equal(read(written.to_csv(index=False, sep=";")), meant)


def test_columns_are_searched_together(monkeypatch):
    """Starting a search costs more than a short column does, so a wide file must not repeat it."""
    searches, search = [], pyarrow.compute.match_substring_regex

    def counting(*arguments, **options):
        searches[-1] += 1
        return search(*arguments, **options)

    monkeypatch.setattr(pyarrow.compute, "match_substring_regex", counting)
    for width in (3, 300):
        searches.append(0)
        read("\n".join(";".join(row * width) for row in [["a", "b"], *[["1,5", "x"]] * 5]))
    assert 0 < searches[0] == searches[1]


def test_an_empty_row_in_an_indented_ods_table_costs_no_row():
    """python-calamine before 0.6.2 lost the last rows of such a sheet."""
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    indent = '<table:table-cell table:number-columns-repeated="2"/>'
    rows = [indent + cell(row) + cell(row**2) if row else indent for row in (1, 0, 2, 0, 3, 5)]
    sheet = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(FILES / "towns.ods") as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            part = re.sub(
                rb"(?s)<table:table-row.*</table:table-row>", sheet.encode(), old.read(name)
            )
            new.writestr(name, part)
    table = read(content.getvalue(), header_row=0)
    assert table.to_numpy().tolist() == [[1, 1], [2, 4], [3, 9], [5, 25]]


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content)
    with pytest.raises(mixest.MixestError, match=r"too large|limit"):
        read(content.getvalue())


def table_or_refusal(content):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            table = read(content)
    except mixest.MixestError as refusal:
        return "\n" not in str(refusal)
    return len(table) > 0 and table.columns.is_unique and isinstance(guess_roles(table), Guess)


@settings(max_examples=300)
@given(st.binary() | st.text('ab1 0,;.\t\n\r"-$e€(').map(str.encode))
def test_any_bytes_give_a_table_or_a_refusal(content):
    assert table_or_refusal(content)


@settings(max_examples=60)
@given(st.sampled_from(sorted(SAVED)), st.floats(0, 1), st.binary(max_size=8), st.booleans())
@pytest.mark.slow
def test_any_damage_gives_a_table_or_a_refusal(form, where, junk, cut_short):
    content = SAVED[form].encode() if isinstance(SAVED[form], str) else SAVED[form]
    place = int(where * len(content))
    assert table_or_refusal(content[:place] + junk + content[place + len(junk) :] * (not cut_short))
