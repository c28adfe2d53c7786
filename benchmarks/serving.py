"""How long a start takes, and what a class of visitors costs the server."""

import asyncio
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from benchmarks.measuring import seconds
from tests.browsing import NoChromium, chromium, server

_ROOT = Path(__file__).parents[1]
_README = """
import mixest
print(mixest.estimate(
    mixest.load_example("schools"), sample=mixest.load_example("schools_sample"), id="cds",
    y="api00", x="api99", domain="awards", weights="pw", strata="stype",
    estimators=["direct", "em_assisted"]))
"""
_VISITORS = 30
_DRAWN = "document.querySelector('[class*=st-key-chart_] [aria-busy=false]')"


def starts(folder: Path | str = _ROOT) -> Iterator[dict[str, str]]:
    """For the mixest in a `folder`: with nothing compiled, and with its kernels in the cache."""
    with TemporaryDirectory() as empty, TemporaryDirectory() as other:
        usual = {key: value for key, value in os.environ.items() if "BYTECODE" not in key}
        usual["PYTHONPATH"] = str(folder)
        warming = "from mixest.analyses.compare import compile_kernels; compile_kernels()"
        subprocess.run([sys.executable, "-P", "-c", warming], cwd=folder, env=usual, check=True)
        for name, work, cache in (
            ("`mixest app`", _first_chart, empty),
            ("README", _readme, other),
        ):
            try:
                later = median(work(folder, usual) for _ in range(3))
                first = work(folder, usual | {"NUMBA_CACHE_DIR": cache})
            except NoChromium:
                continue
            times = {"Later start": f"{later:.1f} s", "Nothing compiled": f"{first:.1f} s"}
            yield {"Start": name, **times, "Ratio": f"{first / later:.1f}"}


def _readme(folder: Path | str, environment: dict[str, str]) -> float:
    command = [sys.executable, "-P", "-c", _README]
    return seconds(lambda: subprocess.check_output(command, cwd=folder, env=environment))


def _first_chart(folder: Path | str, environment: dict[str, str]) -> float:
    with chromium() as window:
        page, start = window.new_page(), time.perf_counter()
        with server(cwd=folder, env=environment) as address:
            page.goto(address)
            # Waiting on a locator would look only twice a second.
            page.wait_for_function(_DRAWN, polling=50)
            return time.perf_counter() - start


def visitors() -> Iterator[dict[str, str]]:
    """They speak the browser's protocol and draw nothing, so that only the server is measured."""
    environment = os.environ | {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "2"}
    with server(env=environment) as address:
        (process,) = (each for each in psutil.Process().children() if "app" in each.cmdline())
        asyncio.run(_visit_all(address, [0]))
        time.sleep(3)
        while process.children():
            time.sleep(1)
        time.sleep(5)
        classes = {
            "One": [1],
            f"{_VISITORS}, one link": [2] * _VISITORS,
            f"{_VISITORS}, a finished link: drawing alone": [2] * _VISITORS,
            "8, different links": list(range(3, 11)),
        }
        times = []
        for place, (name, seeds) in enumerate(classes.items()):
            used, memory = sum(process.cpu_times()[:2]), process.memory_info().rss
            firsts, seconds_, lasts, pages = zip(
                *asyncio.run(_visit_all(address, seeds)), strict=True
            )
            used, peak = sum(process.cpu_times()[:2]) - used, process.memory_info().rss
            times.append(used)
            # The same link must still be there for the class that follows.
            time.sleep(0 if place == 1 else 20)
            yield {
                "Visitors": name,
                "Last first chart": f"{max(firsts):.1f} s",
                "First refined chart": f"{min(seconds_):.1f} s",
                "Last final chart": f"{max(lasts):.1f} s",
                "Pages drawn": f"{sum(pages)}",
                "Processor time": f"{used:.1f} s",
                "Over one visitor's": f"{used / times[0]:.1f}",
                "Memory gained": f"{(peak - memory) / 1e6:.0f} MB",
                "After leaving": f"{(process.memory_info().rss - memory) / 1e6:.0f} MB",
            }


async def _visit_all(address: str, seeds: list[int]) -> list[tuple[float, float, float, int]]:
    return await asyncio.gather(*(_visit(address, seed) for seed in seeds))


async def _visit(address: str, seed: int) -> tuple[float, float, float, int]:
    """The seconds to Compare's first, second and final chart, and the number of drawings."""
    request, start, charts = BackMsg(), time.perf_counter(), []
    request.rerun_script.page_name = "compare"
    request.rerun_script.query_string = f"population=schools&replications=10000&seed={seed}"
    stream = f"{address.replace('http', 'ws')}/_stcore/stream"
    protocol: Any = ["streamlit"]
    async with connect(stream, subprotocols=protocol, max_size=None, ping_interval=None) as socket:
        await socket.send(request.SerializeToString())
        async for received in socket:
            message = ForwardMsg.FromString(bytes(received))  # type: ignore[arg-type]
            if message.delta.new_element.HasField("bidi_component"):
                charts.append(time.perf_counter() - start)
            finished = message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY
            if message.HasField("script_finished") and finished and charts:
                break
    return charts[0], charts[min(1, len(charts) - 1)], charts[-1], len(charts)
