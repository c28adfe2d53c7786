"""The README's example, and the package once it is installed."""

import doctest
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.browsing import server, visit
from tests.support import ROOT

pytestmark = pytest.mark.slow


def run(*command, **options):
    finished = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_the_docs_examples_and_links(path, tmp_path, monkeypatch):
    # An example may save a file.
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    text = path.read_text(encoding="utf-8")
    sessions = re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)
    script = "\n".join(session.replace("\n\n", "\n<BLANKLINE>\n") for session in sessions)
    examples = doctest.DocTestParser().get_doctest(script, {}, path.name, None, 0)
    assert len(examples.examples) == len(re.findall("^>>> ", text, re.MULTILINE))
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples).failed == 0
    for link, anchor in re.findall(r"\]\((?!http|b\))([^)#]*)#?([^)]*)\)", text):
        target = path.parent / link if link else path
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), f"{link}#{anchor}"


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted changes count too."""
    if not shutil.which("git"):
        pytest.skip("git is not installed.")
    folder = tmp_path_factory.mktemp("repository") / "mixest"
    unwanted = shutil.ignore_patterns(".git", ".venv", "__pycache__", ".*_cache", "dist")
    shutil.copytree(ROOT, folder, ignore=unwanted)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "test"]):
        run("git", *step, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository):
    run(sys.executable, "-m", "build", "--no-isolation", cwd=repository)
    return next(repository.glob("dist/*.whl"))


def test_the_wheel_has_one_top_level_package(wheel):
    folders = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {folder for folder in folders if not folder.endswith(".dist-info")} == {"mixest"}


@pytest.fixture(scope="module")
def installed(repository, wheel, tmp_path_factory):
    """The folders of an install from the wheel, and of one from a git URL."""
    found = {}
    for kind, source in {"wheel": wheel, "git": f"git+{repository.as_uri()}"}.items():
        target = tmp_path_factory.mktemp(kind)
        options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", target]
        run(sys.executable, "-m", "pip", "install", *options, source)
        found[kind] = target
    return found


def test_a_git_url_installs_the_same_files(installed):
    wheel, git = (
        {
            path.relative_to(target): path.read_bytes()
            for path in (target / "mixest").rglob("*.*")
            if path.is_file() and "__pycache__" not in path.parts
        }
        for target in installed.values()
    )
    assert Path("mixest", "__init__.py") in wheel
    assert wheel == git


def test_the_commands_run_outside_the_checkout(installed, browser, tmp_path):
    target = installed["git"]
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(target)}}
    where = run(
        sys.executable, "-P", "-c", "from mixest.locations import APP; print(APP)", **options
    )
    assert where.startswith(str(target))
    command = shutil.which("mixest", path=target / "bin")
    run(
        command, "compare", "employees", "--estimators", "direct", "--output", "out.html", **options
    )
    assert "Efficiency" in (tmp_path / "out.html").read_text(encoding="utf-8")
    with server([command, "app", "--no-browser", "--port"], **options) as address:
        page = visit(browser, f"{address}/population")
        assert "281 units" in page.locator("h3").inner_text()
        assert page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"
