"""What the layout promises, beyond the layers that import-linter checks."""

import ast
import inspect
from collections import Counter

import pytest

import mixest
from docs import reference
from mixest.options import options_of
from tests.support import ROOT

NO_OPTIONS = {"data", "sample", "totals", "selection", "executor", "progress"}
SOURCES = ("mixest", "pages", "tests", "benchmarks", "docs")
# A call that differs from the declaration here does so on purpose.
OWN_DEFAULTS = {"adjustment", "design", "id", "n", "replications", "response", "rng", "x", "y"}


@pytest.mark.parametrize("call", [mixest.estimate, mixest.compare, mixest.plan, mixest.draw])
def test_every_argument_is_declared_with_the_same_default(call):
    parameters, declared = inspect.signature(call).parameters, options_of(call)
    assert set(parameters) - NO_OPTIONS == set(declared)
    for name in set(declared) - OWN_DEFAULTS:
        default = parameters[name].default
        assert declared[name].default == (... if default is inspect.Parameter.empty else default)
        assert declared[name].help.endswith(".")
        assert not declared[name].help.startswith("As in")


def test_the_pages_use_the_outward_names_of_the_engines_folders():
    imports = nodes_of("pages/**/*.py")
    modules = {node.module for node in imports if isinstance(node, ast.ImportFrom)}
    inner = {name for name in modules if name.startswith("mixest.") and name.count(".") > 1}
    assert inner
    assert {name for name in inner if not ROOT.joinpath(*name.split(".")).is_dir()} == set()


def nodes_of(pattern):
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in ROOT.glob(pattern))
    return [node for tree in trees for node in ast.walk(tree)]


def test_no_two_classes_have_one_name():
    nodes = [*nodes_of("mixest/**/*.py"), *nodes_of("pages/**/*.py")]
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_the_pages_use_no_private_attribute():
    """Only Streamlit's server and its sessions offer no public way to what a page needs of it."""
    private = [
        ast.unparse(node)
        for node in nodes_of("pages/**/*.py")
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[1] != "_"
    ]
    assert [each for each in private if not each.startswith(("self.", "server.", "known["))] == []


def test_every_text_file_is_opened_with_an_encoding():
    """Ruff's rule sees only the paths whose type it can tell."""
    nodes = [node for folder in SOURCES for node in nodes_of(f"{folder}/**/*.py")]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    given = {"read_text": 0, "write_text": 1}
    assert [
        ast.unparse(call)
        for call in calls
        if len(call.args) + len(call.keywords) == given.get(getattr(call.func, "attr", ""))
    ] == []


def test_the_reference_is_that_of_the_docstrings():
    """Run `python -m docs.reference` if this fails. The docs' test runs its examples."""
    assert reference.PATH.read_text(encoding="utf-8") == reference.reference()
