"""A whole estimation as one chart, for a report or a notebook."""

from mixest.analyses.estimate import Analysis
from mixest.errors import MixestError
from mixest.estimands import is_proportion
from mixest.output.charts.areas import areas_figure
from mixest.output.charts.estimates import MOST_PANELS, estimates_figure, panel_rows, value_title
from mixest.output.charts.population import Titles, y_title
from mixest.output.charts.style import Figure, in_per_cent
from mixest.wording import quoted


def estimation_figure(analysis: Analysis, titles: Titles, kind: str = "domain_mean") -> Figure:
    table, population = analysis.to_frame(), analysis.records
    if not table["target"].isin([kind, kind.removeprefix("domain_")]).any():
        raise MixestError(f"No estimator here gives {quoted(kind)}. Add direct or em_assisted.")
    title = value_title(kind, y_title(population, titles, 30))
    if population.domain_count > MOST_PANELS:
        figure, along = (
            areas_figure(table[table["target"] == kind], title, bool(population.stand_ins)),
            "y",
        )
    else:
        figure, along = estimates_figure(panel_rows(table, kind), title), "x"
    return in_per_cent(figure, along) if is_proportion(kind, population) else figure
