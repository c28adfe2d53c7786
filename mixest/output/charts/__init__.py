"""Tables and fits in, Plotly figures out."""

from mixest.output.charts import style
from mixest.output.charts.areas import areas_figure
from mixest.output.charts.companions import (
    cost_figure,
    errors_figure,
    roots_figure,
    synthetic_figure,
)
from mixest.output.charts.comparison import (
    MEASURES,
    bars_caption,
    measure_figure,
    with_design_labels,
)
from mixest.output.charts.distributions import distributions_figure, with_distributions
from mixest.output.charts.estimates import (
    MOST_PANELS,
    POPULATION,
    estimates_figure,
    panel_rows,
    value_title,
)
from mixest.output.charts.homework import class_figure
from mixest.output.charts.influence import influence_figure
from mixest.output.charts.iterations import iterations_figure
from mixest.output.charts.membership import membership_figure
from mixest.output.charts.mixture import components_figure, mixture_figure
from mixest.output.charts.planning import landscape_figure, sizes_figure
from mixest.output.charts.population import (
    pilot_figure,
    population_figure,
    problem_figure,
    title_of,
    y_title,
)
from mixest.output.charts.response import answers_figure
from mixest.output.charts.sampling import comparison_spread
from mixest.output.charts.scene import Scene
from mixest.output.charts.selection import chances_figure
from mixest.output.charts.study import study_figure
from mixest.output.charts.style import CONFIG, Figure, thinning_note
from mixest.output.charts.weights import weights_figure
