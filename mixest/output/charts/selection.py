"""A design's chance of selection against x, over the shading of the domains."""

import numpy as np

from mixest.analyses.selection.result import DrawnSample
from mixest.arrays import Floats
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.output.charts import style
from mixest.output.charts.estimates import MOST_PANELS
from mixest.output.charts.population import Titles, title_of
from mixest.output.charts.style import Figure, Spec

_BANDS = 30


def chances_figure(drawn: DrawnSample, titles: Titles) -> Figure:
    if drawn.along is None:
        raise MixestError("This chart needs a numeric auxiliary. Draw with one (x=).")
    (name, x), chances = drawn.along, drawn.record.probabilities
    # The extremes are few, and so would be thinned away.
    shown = np.union1d(style.thinned(len(x)), np.argsort(chances)[-50:])
    dots = {
        "type": "scatter",
        "mode": "markers",
        "x": x[shown],
        "y": chances[shown],
        "yaxis": "y2",
        "name": "A unit of the frame",
        "marker": {"size": 5, "opacity": 0.7},
    }
    logarithmic = style.sits_in_a_corner(x)
    across = style.axis(title_of(name, titles), range=style.padded(x, 0.01), showgrid=False)
    across |= style.log_axis(style.log_range(x, 0.01)) if logarithmic else {}
    up = style.axis("Chance of selection", range=[0, 1.1 * chances.max()], tickmode="auto")
    if chances.max() > 30 * chances.min() > 0:
        up |= style.log_axis(style.log_range(chances)) | {"tickmode": "linear", "dtick": "D2"}
    bands, outlook = [], drawn.sheet.outlook
    if outlook and _has_shading(outlook.population, name):
        bands = _domain_bands(outlook.population, logarithmic)
    shares = {"range": [0, 1], "side": "right", "tickformat": ".0%", "showgrid": False}
    layout = {
        "height": 340,
        "xaxis": across,
        "yaxis": style.axis("The domains' shares", visible=bool(bands), **shares),
        "yaxis2": up | {"overlaying": "y", "side": "left", "tickformat": ".3~p"},
        "showlegend": bool(bands),
    }
    drawing = style.figure([*bands, dots], layout)
    drawing["layout"]["legend"]["traceorder"] = "normal"
    return drawing


def _has_shading(population: Population, name: str) -> bool:
    return 1 < population.domain_count <= MOST_PANELS and name == population.x_names[0]


def _domain_bands(population: Population, logarithmic: bool) -> list[Spec]:
    """Each domain's share of the units, in classes of x that have about equal numbers."""
    x = population.x[0]
    ends = x[x > 0] if logarithmic else x
    count = int(np.clip(len(x) // 40, 4, _BANDS))
    cuts = np.unique(np.quantile(ends, np.arange(1, count) / count))
    classes = np.unique(np.searchsorted(cuts, x), return_inverse=True)[1]
    sizes, domains = np.bincount(classes), population.domain_count
    counts = sum(
        np.bincount(each.codes * len(sizes) + classes, minlength=domains * len(sizes))
        for each in population.versions
    )
    shares: Floats = np.reshape(counts, (domains, -1)) / (sizes * len(population.versions))
    middles = (np.bincount(classes, x) / sizes).clip(ends.min())
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "x": np.array([ends.min(), *middles, ends.max()]),
            "y": np.pad(own, 1, "edge"),
            "stackgroup": "domains",
            "name": style.text(label, 48),
            "line": {"width": 0},
            "fillcolor": style.faded(style.domain_colour(code), 0.3),
            "hoverinfo": "skip",
        }
        for code, (label, own) in enumerate(zip(population.labels, shares, strict=True))
    ]
