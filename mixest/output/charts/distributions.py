"""Each domain's estimated distribution function."""

import numpy as np

from mixest.analyses.estimate import Analysis
from mixest.errors import MixestError
from mixest.inference.woodruff import distributions_of
from mixest.output.charts import style
from mixest.output.charts.estimates import MOST_PANELS, POPULATION
from mixest.output.charts.style import Figure, Spec
from mixest.wording import listed, quoted

_LEVELS = np.linspace(0.002, 0.998, 250)
# The axis leaves out the tails beyond these levels, which would squeeze the rest into a corner.
_SHOWN = (_LEVELS > 0.015) & (_LEVELS < 0.985)


def with_distributions(analysis: Analysis) -> list[str]:
    """The estimators that estimate distribution functions."""
    return [
        name
        for name, each in analysis.evaluations.items()
        if each.point.distributions or each.point.weights is not None
    ]


def distributions_figure(
    analysis: Analysis, estimator: str, title: str, level: float = 0.5, truth: bool = False
) -> Figure:
    """With a line at a quantile's `level`. The `truth` needs a population that is fully known."""
    if estimator not in (names := with_distributions(analysis)):
        raise MixestError(
            f"There is no distribution from {quoted(estimator)}. Choose one that was run and has "
            f"quantiles: {listed(names, 12) or 'name direct or em_assisted'}."
        )
    records, point = analysis.records, analysis.evaluations[estimator].point
    by_domain = records.divided and records.domain_count <= MOST_PANELS
    functions = distributions_of(analysis.invited, point)[not by_domain]
    curves = np.vstack([functions.quantiles(each) for each in _LEVELS]).T
    traces: list[Spec] = []
    for code, curve in enumerate(curves):
        name = style.text(records.labels[code], 30) if by_domain else POPULATION
        line = {"color": style.domain_colour(code), "width": 3}
        common = {"type": "scatter", "mode": "lines", "y": _LEVELS, "legendgroup": name}
        traces.append({**common, "x": curve, "name": name, "line": line, "showlegend": True})
        if truth:
            y = records.y[records.codes == code] if by_domain else records.y
            true = {
                "x": np.quantile(y, _LEVELS, method="inverted_cdf"),
                "name": f"{name}: {records.worded('the truth')}",
            }
            dotted = line | {"dash": "dot", "width": 2}
            traces.append({**common, **true, "line": dotted, "showlegend": False})
    shown = np.array([trace["x"][_SHOWN] for trace in traces])
    ends = {"range": style.padded(shown)} if np.isfinite(shown).any() else {}
    layout = {
        "height": 400,
        "xaxis": style.axis(title, **ends),
        "yaxis": style.axis("Units at or below the value", tickformat=".0%", range=[0, 1]),
        "shapes": [style.rule("y", level)],
    }
    return style.figure(traces, layout)
