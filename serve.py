"""What `mixest app` runs: app.py, on a server that opens before the engine is loaded.

The browser needs a second or two for Streamlit and Plotly, and Python about as long for the engine.
Here they do that at the same time.
"""

import asyncio
import re
import sys
from importlib import import_module
from pathlib import Path

import plotly
import streamlit as st
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from mixest.lazy import lasting_imports
from mixest.locations import APP
from mixest.version import __version__
from pages.parts.shell.allocator import share_one_pool

_INDEX = Path(st.__file__).parent / "static" / "index.html"
_PLOTLY = Path(plotly.__file__).parent / "package_data" / "plotly.min.js"
_PLOTLY_ADDRESS = f"/library/plotly-{plotly.__version__}-{__version__}.js"
# If it fails, chart.js fetches Plotly by itself.
_EARLY_PLOTLY = f"""<script>
window.earlyPlotly = new Promise((end) => {{
  const script = {{ src: ".{_PLOTLY_ADDRESS}", onload: end, onerror: end }};
  document.head.append(Object.assign(document.createElement("script"), script));
}});
</script>"""
_REGISTRATION = re.compile(rb"\.register\(\[((?:[\w$]+\(\),){20,}[\w$]+\(\))\]\)")
_ENGINE = ("mixest.public", "mixest.output.export", "mixest.teaching", "streamlit.emojis")


async def _page(request: Request) -> Response:
    """Streamlit's own home page, which also asks for Plotly."""
    page = _INDEX.read_text(encoding="utf-8").replace("</head>", f"{_EARLY_PLOTLY}</head>")
    return HTMLResponse(page, headers={"Cache-Control": "no-cache"})


async def _plotly(request: Request) -> Response:
    """Plotly's script ends by setting up some fifty kinds of trace, maps and 3D among them.

    That takes most of its start, so the list is left for chart.js to take from. A script without
    such a list is sent as it is.
    """
    script = _REGISTRATION.sub(
        lambda found: b".postponed=[%s]" % found[1].replace(b"()", b""), _PLOTLY.read_bytes()
    )
    # On one machine, compressing it would take longer than sending it.
    headers = {"Cache-Control": "max-age=31536000, immutable", "Content-Encoding": "identity"}
    return Response(script, headers=headers, media_type="text/javascript")


def _load_engine() -> None:
    # Between any two steps, the server's thread waits this long for the interpreter lock.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(usual / 20)
    try:
        with lasting_imports():
            for name in _ENGINE:
                import_module(name)
    finally:
        sys.setswitchinterval(usual)


def _with_engine(server: ASGIApp) -> ASGIApp:
    """Sessions wait for the engine, since two threads that import one package can see half of it.

    If the loading fails, the page meets the same fault and reports it.
    """
    loading: asyncio.Task[None] | None = None

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        nonlocal loading
        # The first call is the one that starts the server.
        loading = loading or asyncio.create_task(asyncio.to_thread(_load_engine))
        if scope["type"] == "websocket":
            await asyncio.wait([loading])
        await server(scope, receive, send)

    return answer


share_one_pool()
app = st.App(
    APP,
    routes=[Route("/", _page), Route(_PLOTLY_ADDRESS, _plotly)],
    middleware=[Middleware(_with_engine)],
)
