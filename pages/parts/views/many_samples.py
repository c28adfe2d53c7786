"""Each estimator's distribution over repeated samples, on Compare."""

from mixest.analyses.compare import Comparison
from mixest.estimands import Target
from mixest.output.charts import comparison_spread
from pages.parts.widgets import display


def show_distributions(
    result: Comparison, design: str, size: int, target: Target, title: str
) -> None:
    figure = comparison_spread(result.details, design, size, target, title)
    caption = (
        "The dashed line is the truth. MSE is the mean squared error in per cent of the direct "
        "estimator's. The outermost bars also hold what lies beyond them."
    )
    display.chart(figure, "Sampling distributions", result.settings, caption)
