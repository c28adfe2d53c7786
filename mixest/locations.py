"""Where the dashboard and the examples are: inside an installed package, or beside a checkout's."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle" / "pages").is_dir() else _PACKAGE.parent

APP = _ROOT / "app.py"
SAMPLE_DATA = _ROOT / "sample_data"
