"""Who answers."""

import numpy as np

from mixest.estimators.batch import Batch
from mixest.output.charts import style
from mixest.output.charts.population import Titles, title_of
from mixest.output.charts.style import Figure, axis


def answers_figure(batch: Batch, titles: Titles) -> Figure:
    """The first sample of a simulated batch, with the true mean as a dashed line."""
    population, answers = batch.frame, batch.sample.responses
    responded, followed = answers.responded[0] > 0, answers.followed[0] > 0
    silent = (batch.sample.multipliers[0] > 0) & ~responded & ~followed
    kinds = {
        "Answered": (responded, {"color": "#0072B2", "symbol": "circle"}),
        "Did not": (silent, {"color": style.ALARM, "symbol": "x-thin-open"}),
        "Followed up": (followed, {"color": "#009E73", "symbol": "triangle-down"}),
    }
    drawn = np.isin(np.arange(len(silent)), style.thinned(len(silent)))
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "x": population.x[0, units],
            "y": population.y[units],
            "name": name,
            "showlegend": True,
            "marker": {"size": 7, "opacity": 0.8, **marker},
        }
        for name, (chosen, marker) in kinds.items()
        if len(units := batch.sample.units[0, chosen & drawn])
    ]
    layout = {
        "height": 440,
        "xaxis": axis(title_of(population.x_names[0], titles, 36)),
        "yaxis": axis(title_of(population.y_name, titles)),
        "shapes": [style.rule("y", population.y.mean())],
    }
    return style.figure(traces, layout)
