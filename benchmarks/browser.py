"""How long Explore takes from a move of the slider to the redrawn charts."""

from collections.abc import Iterator
from statistics import median

from mixest.data.examples import EXAMPLES
from tests.browsing import NoChromium, chromium, server, settle, visit

_MOVES = 21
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
