"""Long tables, foreign letters and a file's permissions."""

import io
import os
import subprocess

import pandas as pd
import pytest

from mixest.output.export import WRITERS, Document
from mixest.writing import write_atomically
from tests.support import AWKWARD, require_latex


def document(table):
    return Document("Title", "", str, {"Results": table}, {"y": "≥ Москва"})


def test_a_long_table_continues_on_further_sheets(monkeypatch):
    monkeypatch.setattr("mixest.writing.sheets._MOST_ROWS", 4)
    table = pd.DataFrame({"id": [10**17 + row for row in range(10)], "y": range(10)})
    sheets = pd.read_excel(io.BytesIO(WRITERS[".xlsx"](document(table))), None, dtype={"id": str})
    found = pd.concat([sheets[name] for name in ("Results", "Results 2", "Results 3")])
    assert found.to_numpy().tolist() == [[str(number), y] for number, y in table.to_numpy()]


@pytest.mark.parametrize("encodings", ["T1", "T2A,T1"])
def test_latex_compiles(tmp_path, encodings):
    require_latex("booktabs.sty", *["t2aenc.def", "fikparm.mf"] * ("T2A" in encodings))
    latin = "".join(map(chr, range(0xA0, 0x180)))
    labels = [*AWKWARD, "≥ 65", "−5", "Αθήνα ΩΣ ς", "Москва Їж", "東京 🙂", "Việt", latin]
    table = WRITERS[".tex"](document(pd.DataFrame({"domain": labels}))).decode()
    assert r"$\geq$ 65" in table
    start = rf"\documentclass{{article}}\usepackage{{booktabs}}\usepackage[{encodings}]{{fontenc}}"
    (tmp_path / "a.tex").write_text(
        f"{start}\\begin{{document}}\n{table}\\end{{document}}", "utf-8"
    )
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    finished = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, errors="replace"
    )
    assert finished.returncode == 0, finished.stdout[-600:]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_file_keeps_its_permissions_and_a_new_one_gets_the_usual(tmp_path):
    old, new, usual = (tmp_path / name for name in ("old", "new", "usual"))
    usual.touch()
    old.touch(0o600)
    for path in (old, new):
        write_atomically(path, b"1")
    assert (old.stat().st_mode & 0o777, new.stat().st_mode) == (0o600, usual.stat().st_mode)
    assert len(list(tmp_path.iterdir())) == 3
