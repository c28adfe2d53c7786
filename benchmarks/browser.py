"""How long the pages take, in a browser, from a click to their charts."""

from collections.abc import Iterator
from statistics import median
from time import perf_counter
from typing import Any

from mixest.data.examples import EXAMPLES
from tests.browsing import NoChromium, chromium, server, settle, visit

_MOVES = 21
_FIRST_CHARTS = {"Compare": "comparison", "Plan": "interviews", "Nonresponse": "bias"}
# Resolves with the milliseconds from the next key press until both charts show something new.
_STOPWATCH = """() => { window.redrawn = new Promise((resolve, reject) => {
  const place = (point) => point.getAttribute("transform");
  const drawn = () => [...document.querySelectorAll(".js-plotly-plot")].map(
    (chart) => [...chart.querySelectorAll(".scatterlayer .point")].slice(-9).map(place).join());
  const before = drawn();
  const look = (start) => requestAnimationFrame(() => {
    const now = drawn(), passed = performance.now() - start;
    const idle = document.querySelector("[data-test-script-state=notRunning]");
    const changed = before.every((old, chart) => now[chart] && now[chart] !== old);
    if (idle && changed) resolve(passed);
    else if (passed > 30000) reject(new Error("The charts did not change."));
    else look(start);
  });
  document.addEventListener("keydown", () => look(performance.now()), {once: true, capture: true});
}); }"""


def slider_moves() -> Iterator[dict[str, str]]:
    try:
        with chromium() as window, server() as address:
            for name in EXAMPLES:
                page, times = visit(window, f"{address}/?population={name}"), []
                for _ in range(_MOVES):
                    page.evaluate(_STOPWATCH)
                    page.get_by_role("slider", name="Sample size").press("ArrowRight")
                    times.append(page.evaluate("window.redrawn"))
                    settle(page)
                page.close()
                yield {
                    "Example": f"`{name}`",
                    f"Median of {_MOVES} moves": f"{median(times) / 1000:.2f} s",
                }
    except NoChromium:
        return


def first_charts() -> Iterator[dict[str, str]]:
    """From the click on a page's tab to its first chart, and to its final one."""
    try:
        with chromium() as window, server() as address:
            finals = []
            for title in ("Compare", "Plan", "Nonresponse"):
                runs = [_arrival(window, address, title, seed) for seed in range(4)][1:]
                first, last = map(median, zip(*runs, strict=True))
                finals.append(last)
                yield {
                    "Page": title,
                    "First chart": f"{first:.1f} s",
                    "Final chart": f"{last:.1f} s",
                    "Final over Compare's": f"{last / finals[0]:.1f}",
                }
    except NoChromium:
        return


def _arrival(window: Any, address: str, title: str, seed: int) -> tuple[float, float]:
    page = visit(window, f"{address}/?population=schools&seed={seed}")
    if title == "Nonresponse":
        page.get_by_text("More methods").first.click()
    page.locator("a").get_by_text(title, exact=True).locator("visible=true").first.click()
    start = perf_counter()
    page.locator(
        f"[class*=st-key-chart_mixest-{_FIRST_CHARTS[title]}] [aria-busy=false]"
    ).wait_for()
    first = perf_counter() - start
    page.get_by_text("Provisional").wait_for(state="detached", timeout=300_000)
    last = perf_counter() - start
    page.close()
    return first, last
