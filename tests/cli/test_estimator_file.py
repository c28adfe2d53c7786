"""`--estimator-file`, on the commands and behind the pages."""

import io
from pathlib import Path

import pandas as pd
import pytest

from mixest.cli import main
from mixest.estimators.own.loading import hosted_estimators
from mixest.locations import ESTIMATOR_FILE_VARIABLE
from tests.dashboard.driving import change, control, opened, shown_code, words
from tests.support import assert_allclose, rows_of, run_snippet

SOURCE = """
def _mean(values):
    return values.mean()

def helper(values, level):
    return values

def by_domain(sample, frame, y, domain):
    return sample.groupby(domain)[y].apply(_mean)

def salaries(sample, frame):
    return sample["salary"].mean()
"""


@pytest.fixture(autouse=True)
def estimator_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my ideas.py").write_text(SOURCE, encoding="utf-8")
    hosted_estimators.cache_clear()
    yield
    hosted_estimators.cache_clear()


def run(line):
    return main([*line.split(), "--estimator-file", "my ideas.py"])


def test_the_files_estimators_run_by_default_or_by_name(capsys):
    assert run("compare employees --n 48 --replications 30 --format csv") == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(table["estimator"].unique()) == ["direct", "em_assisted", "by_domain", "salaries"]
    assert_allclose(rows_of(table, "salaries", "mean")["efficiency"], 100)
    assert run("plan employees --cv 8 --replications 30 --estimators salaries") == 0
    assert "salaries" in capsys.readouterr().out
    assert run("compare employees --estimators helper") == 2
    assert "by_domain and salaries" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["compare employees", "app --no-browser"])
@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("def f(:", "line 1\n"),
        ("x = 1", "has no estimator"),
        ("def greg(sample, frame): 1", "Rename"),
    ],
)
def test_a_faulty_file_is_named(command, source, expected, capsys, monkeypatch):
    monkeypatch.setenv(ESTIMATOR_FILE_VARIABLE, "")
    Path("my ideas.py").write_text(source, encoding="utf-8")
    assert run(command) == 2
    assert expected in capsys.readouterr().err


@pytest.mark.slow
def test_the_pages_list_them_and_their_code_runs(monkeypatch):
    monkeypatch.setenv(ESTIMATOR_FILE_VARIABLE, "my ideas.py")
    link = {"estimators": "direct,by_domain", "replications": "100"}
    app = opened("compare", **link)
    assert "salaries (your own)" in control(app, "estimators").options
    assert_allclose(
        rows_of(run_snippet(shown_code(app, -1)), "by_domain", "domain_mean")["efficiency"], 100
    )
    change(app, estimators=["direct", "salaries"])
    assert "salaries failed" in words(app.error)
    assert "KeyError: 'salary'" in app.code[0].value
    for view in ("sample", "sampling"):
        assert not opened(view=view, estimators="by_domain").error
    assert not opened("estimate", survey_estimators="by_domain").error


@pytest.mark.slow
def test_a_link_cannot_name_code():
    app = opened(estimators="by_domain", estimator_file="my ideas.py")
    assert "damaged" in words(app.warning)
    assert hosted_estimators() == ()
