"""A kernel's cached code is never older than anything that it uses from another file."""

import os
import subprocess
import sys

import pytest

OTHER = """
from mixest.compiled import inner_kernel
FACTOR, SHIFT = {factor}, {shift}

@inner_kernel
def shifted(value):
    return value + SHIFT + {more}
"""
OWN = """
from mixest.compiled import kernel
from other import FACTOR, shifted

@kernel
def work(value):
    return FACTOR * shifted(value)
"""
RUN = "from own import work; print(work(1), len(work.dispatcher().stats.cache_hits))"


@pytest.mark.slow
def test_a_change_in_another_file_is_compiled_and_no_change_is_not(tmp_path):
    (tmp_path / "own.py").write_text(OWN, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(factor, shift, more):
        text = OTHER.format(factor=factor, shift=shift, more=more)
        (tmp_path / "other.py").write_text(text, encoding="utf-8")
        output = subprocess.check_output([sys.executable, "-P", "-c", RUN], env=environment)
        return tuple(map(int, output.split()))

    changes = [(2, 1, 0), (2, 1, 0), (3, 1, 0), (3, 2, 0), (3, 2, 1)]
    assert [run(*each) for each in changes] == [(4, 0), (4, 1), (6, 0), (9, 0), (12, 0)]
