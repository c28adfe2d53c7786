"""How long Explore takes from a move of the slider to the redrawn charts."""

from collections.abc import Iterator
from statistics import median

from mixest.data.examples import EXAMPLES
from tests.browsing import NoChromium, chromium, server, settle, visit

# Resolves with the milliseconds from the next key press until both charts have been drawn again.
_STOPWATCH = """() => { window.redrawn = new Promise((resolve) => {
  const charts = [...document.querySelectorAll(".js-plotly-plot")];
  let start;
  const pressed = () => { start = performance.now(); };
  document.addEventListener("keydown", pressed, { once: true, capture: true });
  Promise.all(charts.map((chart) => new Promise((drawn) => chart.once("plotly_afterplot", drawn))))
    .then(() => requestAnimationFrame(() => resolve(performance.now() - start)));
}); }"""


def slider_moves() -> Iterator[dict[str, str]]:
    try:
        with chromium() as window, server() as address:
            for name in EXAMPLES:
                page, times = visit(window, f"{address}/?population={name}"), []
                for _ in range(9):
                    page.evaluate(_STOPWATCH)
                    page.get_by_role("slider", name="Sample size").press("ArrowRight")
                    times.append(page.evaluate("window.redrawn"))
                    settle(page)
                page.close()
                yield {"Example": f"`{name}`", "Median of 9 moves": f"{median(times) / 1000:.2f} s"}
    except NoChromium:
        return
