import io
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mixest
from mixest.cli import main
from mixest.output.export import WRITERS
from tests.support import ROOT, assert_allclose, compare_example, estimates, population, survey

ROLES = "--y y --x x --domain domain"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    survey().to_csv("survey.csv", index=False, sep=";", decimal=",")
    population().to_csv("population.csv", index=False)

    def command(line):
        status = main(line.split())
        return (status, *capsys.readouterr())

    return command


def test_a_sample_is_drawn_and_read_back(run):
    whole = population().assign(id=[f"{number:04d}" for number in range(240)])
    frame, earlier = whole[["id", "x"]], whole[["id", "y", "domain"]][::3]
    frame.to_csv("frame.csv", index=False)
    earlier.to_csv("earlier.csv", index=False)
    line = f"draw frame.csv --sample earlier.csv --id id {ROLES} --design tailored --n 60 --seed 1"
    assert run(f"{line} --output drawn.xlsx")[0] == 0
    listed = pd.read_csv(io.StringIO(run(f"{line} --format csv")[1]), dtype={"id": str})
    asked = {"y": "y", "domain": "domain"}
    selection = mixest.draw(
        frame, sample=earlier, id="id", x="x", **asked, design="tailored", n=60, rng=1
    )
    assert listed["id"].tolist() == selection.to_frame()["id"].tolist()
    answers = whole[["id", "y", "domain"]].merge(listed["id"])[:50]
    answers.to_csv("answers.csv", index=False)
    line = "estimate answers.csv --selection drawn.xlsx --y y --domain domain"
    found = pd.read_csv(io.StringIO(run(f"{line} --format csv")[1]))
    expected = mixest.estimate(answers, selection=selection, **asked).to_frame()
    assert_allclose(found["estimate"], expected["estimate"], rtol=1e-6)
    assert "--n and --id" in run("draw frame.csv")[2]
    assert "is an input" in run(f"{line} --output drawn.xlsx")[2]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="No device stands for a full disk.")
def test_a_full_disk_is_one_line():
    command = [sys.executable, "-m", "mixest", "draw", "employees", "--id", "id", "--n", "5"]
    with Path("/dev/full").open("wb") as full:
        finished = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert finished.returncode == 1 and "Traceback" not in finished.stderr
    assert finished.stderr.splitlines()[-1].startswith("mixest: The disk is full")


def test_estimate_gives_the_engines_figures(run):
    status, output, _ = run(f"estimate survey.csv {ROLES} --x z --format csv")
    assert status == 0
    expected = estimates(survey(), x=["x", "z"])
    assert_allclose(
        pd.read_csv(io.StringIO(output))[["estimate", "se"]], expected[["estimate", "se"]]
    )


@pytest.mark.parametrize(
    "totals", ["totals.csv", "totals.json", '{"x":3120,"domain":{"a":80,"b":80,"c":80}}']
)
def test_a_sample_with_totals_and_its_weights(run, totals):
    sample = population()[:36]
    sample.to_csv("alone.csv", index=False)
    Path("totals.csv").write_text(
        "variable,level,total\nx,,3120\ndomain,a,80\ndomain,b,80\ndomain,c,80", encoding="utf-8"
    )
    Path("totals.json").write_text(
        '{"x": 3120, "domain": {"a": 80, "b": 80, "c": 80}}', encoding="utf-8"
    )
    line = f"estimate alone.csv --y y --totals {totals} --estimators raking --bounds 0.5 2"
    status, output, _ = run(f"{line} --final-weights --format csv")
    weights = pd.read_csv(io.StringIO(output))["raking"]
    assert status == 0
    assert_allclose([weights.sum(), weights @ sample["x"]], [240, 3120])
    assert "not valid JSON" in run("estimate alone.csv --y y --totals {x:1}")[2]


def test_the_table_says_what_was_detected(run):
    _, output, remarks = run(f"estimate survey.csv {ROLES}")
    assert "y by domain: 36 of 240 units" in output
    assert "separator: semicolon" in remarks


def test_two_files_and_the_units(run, monkeypatch):
    monkeypatch.chdir(ROOT / "sample_data")
    line = "estimate schools.csv --sample schools_sample.csv --id cds --weights pw --strata stype"
    _, output, _ = run(f"{line} --y api00 --x api99 --domain awards --units --format csv")
    units = pd.read_csv(io.StringIO(output), dtype={"cds": str})
    assert (len(units), units["sampled"].sum(), units["cds"][0]) == (6_194, 200, "01611190130229")


def test_compare_gives_the_engines_figures(run):
    _, output, _ = run(
        "compare employees --n 24,30 48 --design pps --replications 99 --seed 1 --format json"
    )
    expected = compare_example("employees", n=[24, 30, 48], design="pps", replications=99)
    assert [row["rmse"] for row in json.loads(output)] == list(expected.to_frame()["rmse"])


@pytest.mark.parametrize("frame", ["frame.csv", ""])
def test_a_what_if_takes_an_earlier_sample(run, frame):
    register, sample = population()[["x"]], population()[::3].assign(w=3)
    register.to_csv("frame.csv", index=False)
    sample.to_csv("earlier.csv", index=False, sep=";", decimal=",")
    files = f"{frame} --sample earlier.csv {ROLES} --weights w --replications 40 --seed 1"
    status, output, _ = run(f"compare {files} --n 30 --format csv")
    options = {"y": "y", "x": "x", "domain": "domain", "weights": "w", "replications": 40, "rng": 1}
    expected = mixest.compare(
        register if frame else None, sample=sample, **options, n=30
    ).to_frame()
    assert status == 0
    assert_allclose(pd.read_csv(io.StringIO(output))["rmse_high"], expected["rmse_high"])
    assert "of 10 stand-ins" in run(f"plan {files} --cv 5")[1]


def test_plan_and_reproduce(run):
    assert (
        "the direct estimator needs" in run("plan employees --cv 4 --replications 200 --seed 1")[1]
    )
    table = pd.read_csv(io.StringIO(run("reproduce wywial-2023 --replications 20 --format csv")[1]))
    assert table[["published", "computed"]].notna().sum().tolist() == [96, 96]


def test_rows_are_dropped_only_when_asked(run):
    line = f"compare survey.csv {ROLES} --n 20 --replications 9"
    assert "is blank in rows 38, 39" in run(line)[2]
    status, output, remarks = run(f"{line} --drop-incomplete")
    assert (status, "from 36 units" in output, "204 rows of 240" in remarks) == (0, True, True)


@pytest.mark.parametrize("suffix", WRITERS)
def test_output(run, tmp_path, suffix):
    assert run(f"estimate survey.csv {ROLES} --output out{suffix}")[:2] == (0, "")
    assert (tmp_path / f"out{suffix}").stat().st_size > 1_000


def test_output_never_replaces_the_input(run, tmp_path):
    before = (tmp_path / "survey.csv").read_bytes()
    os.link("survey.csv", "alias.csv")
    for name in ("./survey.csv", "alias.csv"):
        assert "is an input" in run(f"estimate survey.csv {ROLES} --output {name}")[2]
    assert (tmp_path / "survey.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        (f"estimate absent.csv {ROLES}", "Cannot open"),
        (f"estimate . {ROLES}", "Cannot open"),
        ("estimate survey.csv", "A guess: --y “y” --x “x” --domain “domain”"),
        (f"compare population.csv {ROLES}", "--n"),
        (f"compare population.csv {ROLES} --n many", "whole numbers"),
        (f"compare population.csv {ROLES} --n 4", "--keep-every-sample"),
        ("compare employees --output out.doc", "Cannot tell the format"),
        ("compare employees --output absent/out.csv", "folder that exists"),
        ("reproduce other", "no study"),
        ("app --port 99999", "The port"),
    ],
)
def test_a_refusal_is_one_line(run, line, message):
    status, output, error = run(line)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert message in error


def test_a_port_in_use(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in run(f"app --no-browser --port {taken.getsockname()[1]}")[2]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="There are no pseudo-terminals here.")
def test_progress_shows_on_a_terminal():
    import termios

    reader, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [sys.executable, "-m", "mixest", "compare", "employees", "--replications", "99"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    assert b"%|" in os.read(reader, 10_000)


def test_the_options_for_a_real_register(run, monkeypatch):
    monkeypatch.chdir(ROOT / "sample_data")
    line = (
        "--sample schools_sample.csv --id cds --x api99 enroll,stype --missing-x fill --format csv"
    )
    _, output, notes = run(
        f"estimate schools.csv {line} --y api00 awards --domain cname --domain-known --estimators "
        "eblup"
    )
    table = pd.read_csv(io.StringIO(output))
    assert table.groupby("variable").size().to_dict() == {"api00": 173, "awards": 173}
    assert "37 blanks" in notes
    _, output, _ = run(f"estimate {line} --domain awards --differences --y api00 schools.csv")
    assert set(pd.read_csv(io.StringIO(output))["versus"]) == {"Yes"}
    _, output, _ = run(f"estimate schools.csv {line} --y api00")
    assert set(pd.read_csv(io.StringIO(output))["target"]) == {"mean", "total"}
