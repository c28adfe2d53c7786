"""A lab, a lesson or the whole course as HTML files that need no server and no network."""

import html
import json
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

from mixest.errors import MixestError
from mixest.teaching.course import playable
from mixest.teaching.lessons import Lesson
from mixest.teaching.packing import Content
from mixest.version import __version__
from mixest.wording import quoted, quoted_list, visible
from mixest.writing import write_atomically

_PLAYER = Path(__file__).with_name("player")
SCRIPT = "\n".join(
    (_PLAYER / f"{name}.js").read_text("utf-8")
    for name in ("drawing", "population", "estimates", "controls", "lab", "lesson")
)
STYLES = (_PLAYER / "player.css").read_text("utf-8")
_HOLDS_DATA = (
    "This file holds data from {source}: x, y and the domain of the units that it draws. "
    "Share it only with those who may see them."
)
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; color: #1f2933; background: #fff; margin: 0 auto;
  max-width: 80rem; padding: 0.5rem 1rem; overflow-wrap: anywhere; }}
h1 {{ font-size: 1.05rem; margin: 0.2rem 0 0.4rem; color: #0b6aa6; }}
li {{ font-size: 1.2rem; margin: 0.4rem 0; }}
.private {{ background: #fff4d6; padding: 0.3rem 0.6rem; margin: 0; }}
footer {{ display: flex; flex-wrap: wrap; gap: 0 1.5rem; margin-top: 0.8rem; font-size: 0.875rem; }}
{styles}</style>
<h1>{title}</h1>
{body}
<footer>{links}<span>Made with mixest {version}.</span></footer>
</html>
"""


def as_json(content: Content) -> str:
    """Safe within a script element, whatever a label holds."""
    return json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")


def lab_page(lab: Content, title: str, private: bool) -> str:
    return _page(title, _holding("your upload" * private) + _player(lab))


def lesson_page(lesson: Content, links: Mapping[str, str] | None = None, after: str = "") -> str:
    """The last step leads to the address `after`, if there is one."""
    player = _player(lesson, f"addressed({json.dumps(quote(after))})")
    return _page(lesson["title"], _holding(quoted_list(lesson["files"])) + player, links)


def write_site(lessons: Mapping[str, Lesson], folder: Path) -> tuple[Path, list[str]]:
    """Every lesson is worked out before anything is written. Returns the first page, and notes."""
    files = {f"{name}{'-lesson' * (name == 'index')}.html": each for name, each in lessons.items()}
    pages, addresses, notes = {}, list(files), []
    for place, (address, lesson) in enumerate(files.items(), start=1):
        content, following = playable(lesson), addresses[place : place + 1]
        links = {"index.html": "All lessons"}
        links |= {each: f"Next lesson: {files[each].title}" for each in following}
        pages[address] = lesson_page(content, links, "".join(following))
        notes += content["warnings"]
        if lesson.files:
            notes.append(f"{quoted(address)} holds data from {quoted_list(lesson.files)}.")
    entries = "".join(f"<li>{_link(address, each.title)}</li>" for address, each in files.items())
    pages["index.html"] = _page("A short course in survey sampling", f"<ol>{entries}</ol>")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MixestError(
            f"Cannot make the folder {quoted(folder, 200)}: {str(error.strerror).lower()}. Choose "
            "another."
        ) from None
    for address in pages:
        path = folder / address
        if path.exists() and not (path.is_file() and b"Made with mixest" in path.read_bytes()):
            raise MixestError(f"{quoted(path, 200)} is not from mixest. Choose another folder.")
    for address, page in pages.items():
        write_atomically(folder / address, page.encode())
    return folder / "index.html", notes


def _holding(source: str) -> str:
    words = html.escape(_HOLDS_DATA.format(source=source))
    return f'<p class="private">{words}</p>' * bool(source)


def _player(content: Content, host: str = "{}") -> str:
    start = f'mount(document.getElementById("player"), {as_json(content)}, {host});'
    return f'<main id="player"></main>\n<script type="module">\n{SCRIPT}\n{start}\n</script>'


def _link(address: str, text: str) -> str:
    return f'<a href="{quote(address)}">{html.escape(visible(text))}</a>'


def _page(title: str, body: str, links: Mapping[str, str] | None = None) -> str:
    footer = "".join(_link(*each) for each in (links or {}).items())
    title = html.escape(visible(title))
    return _PAGE.format(title=title, styles=STYLES, body=body, links=footer, version=__version__)
