"""Where the dashboard and the examples are: inside an installed package, or beside a checkout's."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle" / "pages").is_dir() else _PACKAGE.parent

APP = _ROOT / "app.py"
SERVER = _ROOT / "serve.py"
SAMPLE_DATA = _ROOT / "sample_data"

# How `mixest app` tells the pages of the user's own files. Nothing that a visitor sends names one.
ESTIMATOR_FILE_VARIABLE = "MIXEST_ESTIMATOR_FILE"
LESSONS_VARIABLE = "MIXEST_LESSONS"
