"""Links are a stored format: the names that they may hold, and how an older one is read."""

from collections.abc import Mapping

import mixest
from mixest.options import options_of

OPTIONS = options_of(mixest.estimate) | options_of(mixest.compare) | options_of(mixest.plan)
# People keep links on slides, so a name here keeps its meaning in every later release.
LINK_KEYS = {
    *(each.link or name for name, each in OPTIONS.items() if each.label),
    *(f"survey_{name}" for name, each in options_of(mixest.estimate).items() if each.label),
    *("population", "log_y", "log_x", "classes", "designs", "sizes"),
    *("domains", "distribution", "outliers", "population_seed"),
    *("view", "truth", "plotted", "shown", "draws", "watched", "target", "of"),
    *("chart", "across", "at_n", "at_design", "question", "goal", "pin", "fit", "upright"),
    *("map_n", "map_estimator", "topic", "table"),
    *("survey_weighting", "survey_adjust", "survey_adjusted"),
    *("survey_replacement", "survey_second_stage", "survey_domain_with", "survey_strata_with"),
    *("survey_totals", "survey_bounded", "survey_least", "survey_most", "survey_weighted"),
    *(
        "survey_second_fpc",
        "survey_labels",
        "survey_influence_of",
        "survey_influence_by",
        "curves_of",
    ),
    *("area_estimator", "differ", "versus", "differ_by", "survey_shown", "unknown_too"),
    *("cluster_size", "survey_form", "everyone", "sweep", "invited", "adjusters"),
    *("pilot_area", "pilot_variables", "pilot_units", "pilot_number", "pilot_shown"),
    *("overlap_units", "overlap_n", "overlap_effect", "overlap_error"),
    *(f"overlap_chance_{number}" for number in range(1, 4)),
    *("phase_source", "phase_y1", "phase_y2", "phase_x", "phase_marks", "phase_share"),
    *(
        "plan_samples",
        "plan_every_size",
        "sweep_samples",
        "sweep_in_full",
        "designs_of",
        "log_axes",
    ),
    "lesson",
    "phase_goal",
    *("phase_budget", "phase_rmse", "phase_figures", "phase_units", "phase_own_1", "phase_own_2"),
    *("phase_own_correlation", *(f"phase_cost_{number}" for number in range(1, 5))),
}
# A page that uses an uploaded file has this link, and no setting in it.
PRIVATE_LINK = {"own_file": "1"}
FOREIGN_PREFIXES = ("utm_", "embed", "fbclid", "gclid")


def upgraded(link: Mapping[str, str]) -> dict[str, str]:
    """With what an older link left unsaid, where today's default would give other figures.

    A link of version 1 to Plan or Nonresponse holds no number of samples. Every later one does.
    """
    unsaid = {}
    if {"question", "goal"} <= {*link} and "plan_samples" not in link:
        unsaid["plan_every_size"] = "1"
    if {"sweep", "adjusters"} <= {*link} and "sweep_samples" not in link:
        unsaid["sweep_in_full"] = "1"
    return {**unsaid, **link}
