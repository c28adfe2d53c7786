"""Whatever a label or a name holds, it is shown and not obeyed."""

import csv
import html
import io
import json
import re
import sys
import unicodedata

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import mixest
from mixest.cli import main
from mixest.output.export import WRITERS, Document
from tests.support import observed, population

# Colour, a window's title, a one-byte escape, rubbing out, a return, and right-to-left.
CONTROLS = ["\x1b[31m", "\x1b]0;t\x07", "\x9b2J", "\x08\x7f", "\r", "\u202e"]
ALL_CONTROLS = "".join(CONTROLS)


def written(suffix, labels, **settings):
    table = pd.DataFrame({labels[0]: labels, "y": range(len(labels))})
    return WRITERS[suffix](Document("Title", "", table.to_string, {"Results": table}, settings))


def controls_in(text):
    return {each for each in text if unicodedata.category(each) in ("Cc", "Cf", "Cs")} - {"\n"}


def labelled(labels, names):
    data = population(domains=len(labels)).drop(columns="z")
    data["domain"] = data["domain"].map(dict(zip("abcdefgh", labels, strict=False)))
    return data.set_axis(list(names.values()), axis=1)


def test_no_label_splits_a_row_of_a_csv():
    labels = ["a\rb", "a\r\nb", "a\nb", "a\r", 'a"\r"b', '"', "a,\rb", "a\u2028b\x85c\x0bd"]
    text = written(".csv", labels).decode("utf-8-sig")
    head, *rows = csv.reader(io.StringIO(text, newline=""))
    assert head == [labels[0], "y", "settings"]
    assert [row[:2] for row in rows] == [[label, str(y)] for y, label in enumerate(labels)]
    assert text.endswith(",7,\n")


def test_no_label_corrupts_a_workbook():
    """XlsxWriter before 3.3.5 took the first two for its own markup."""
    labels = ["<r>a & b</r>", "<r><t>c</t></r>", "]]>&amp;", "_x0041_", " a ", "a\x1b\x00b", "a\rb"]
    content = written(".xlsx", labels)
    assert openpyxl.load_workbook(io.BytesIO(content))["Results"].max_row == 1 + len(labels)
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:]] == labels


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_name_that_is_no_unicode_can_be_recorded(suffix):
    assert written(suffix, ["a"], file="caf\udce9.csv")


def test_no_chart_has_mathematics_or_a_template():
    names = {"domain": "$d$", "x": "$x$ %{meta}", "y": "$y$ %{meta}"}
    data = labelled(["$5-$9", "$$a$$", "%{meta}"], names).assign(**{"$z$": population()["z"]})
    sample = observed(data, range(36), ["$d$", names["y"]]).assign(**{"$a$": data.index % 2})
    runs, pair = {"replications": 50, "rng": 1}, [names["x"], "$z$"]
    estimation = mixest.estimate(sample, **names | {"x": pair})
    comparison = mixest.compare(data, **names, n=30, **runs)
    figures = [
        *map(estimation.plot, ["estimates", "mixture", "components", "membership"]),
        *map(comparison.plot, ["rmse", "distributions"]),
        mixest.synthesize(data, area="$d$", variables=pair, units=900, rng=1).plot(),
        mixest.predict_overlapping(sample, y=names["y"], attributes=["$a$"], **runs).plot(),
    ]
    for figure in figures:
        drawn = json.dumps(json.loads(figure.to_json()))
        assert not re.search(r"\$|%\{meta", drawn)
        assert re.search(r"\$5-\$9|\$[axyz]\$", html.unescape(drawn))


@pytest.fixture
def survey():
    names = {role: f"{role}{ALL_CONTROLS}".replace("\r", "") for role in ("domain", "x", "y")}
    data = labelled([f"a{each}b" for each in CONTROLS], names)
    return observed(data, range(42), [names["domain"], names["y"]]), names


def test_a_result_and_a_refusal_in_python_show_control_characters(survey):
    data, names = survey
    result = mixest.estimate(data, **names)
    with pytest.raises(mixest.MixestError) as refusal:
        mixest.estimate(data, **names | {"x": "other"})
    for text in (repr(result), result._repr_html_(), str(refusal.value)):
        assert controls_in(text) == set()
        assert r"\x1b[31m" in text
    assert "a\x1b[31mb" in set(result.to_frame()["domain"])


@pytest.mark.parametrize(
    "more",
    [
        *([], ["--units"], ["--differences"], ["--format", "csv"], ["--format", "json"]),
        *(["--sheet", "other"], ["--x", "other"], [f"--{ALL_CONTROLS}"]),
        *(["--output", f"out{suffix}"] for suffix in (".txt", ".tex")),
    ],
    ids=ascii,
)
def test_the_command_line_shows_control_characters(survey, more, tmp_path, monkeypatch, capsys):
    data, names = survey
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    file = "a\x9b2J\u202e.xlsx"
    with pd.ExcelWriter(file, engine="xlsxwriter") as book:
        for sheet in ("one\x9b2J\u202e", "two\x9b2J"):
            data.to_excel(book, sheet_name=sheet, index=False)
    roles = [part for role, name in names.items() for part in (f"--{role}", name)]
    status = main(["estimate", file, *roles, "--estimators", "direct", *more])
    assert status == 2 * ("other" in more or f"--{ALL_CONTROLS}" in more)
    text = "".join(
        [
            *capsys.readouterr(),
            *(path.read_text(encoding="utf-8") for path in tmp_path.glob("out.*")),
        ]
    )
    assert controls_in(text) == set()
    assert r"\x9b2J" in text


def test_a_csv_for_another_program_keeps_its_labels(survey, tmp_path, capsys):
    data, names = survey
    data.to_parquet(tmp_path / "data")
    roles = [part for role, name in names.items() for part in (f"--{role}", name)]
    assert main(["estimate", str(tmp_path / "data"), *roles, "--format", "csv"]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out, newline=""))
    assert {row["domain"] for row in rows} == {"", *data[names["domain"]].dropna()}
