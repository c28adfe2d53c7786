"""What the layout promises, beyond the layers that import-linter checks."""

import ast
import inspect

import pytest

import mixest
from mixest.options import options_of
from tests.support import ROOT

NO_OPTIONS = {"data", "sample", "executor", "progress"}
# A call that differs from the declaration here does so on purpose.
OWN_DEFAULTS = {"adjustment", "design", "n", "replications", "response", "rng"}


@pytest.mark.parametrize("call", [mixest.estimate, mixest.compare, mixest.plan])
def test_every_argument_is_declared_with_the_same_default(call):
    parameters, declared = inspect.signature(call).parameters, options_of(call)
    assert set(parameters) - NO_OPTIONS == set(declared)
    for name in set(declared) - OWN_DEFAULTS:
        default = parameters[name].default
        assert declared[name].default == (... if default is inspect.Parameter.empty else default)
        assert declared[name].help.endswith(".")
        assert not declared[name].help.startswith("As in")


def test_the_pages_use_the_outward_names_of_the_engines_folders():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in ROOT.glob("pages/**/*.py"))
    imports = (node for tree in trees for node in ast.walk(tree))
    modules = {node.module for node in imports if isinstance(node, ast.ImportFrom)}
    inner = {name for name in modules if name.startswith("mixest.") and name.count(".") > 1}
    assert inner
    assert {name for name in inner if not ROOT.joinpath(*name.split(".")).is_dir()} == set()
