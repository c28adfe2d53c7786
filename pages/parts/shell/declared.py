"""The one declaration of a scenario: every setting that a page may read, and what it is about.

Links and settings files are stored formats, so a name here keeps its meaning in every release.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import mixest
from mixest.options import options_of

_OF_WHAT_IFS = options_of(mixest.plan) | options_of(mixest.compare)
# An option that only Estimate shows keeps its label and help from there.
OPTIONS = _OF_WHAT_IFS | {
    name: each
    for name, each in options_of(mixest.estimate).items()
    if name not in _OF_WHAT_IFS or not _OF_WHAT_IFS[name].label
}
READING = ("sheet", "encoding", "separator", "decimal", "header_row", "missing", "keep_all_rows")


@dataclass(frozen=True, eq=False)
class Subject:
    """The settings that are about one table: those that name its `columns`, and the `others`.

    One of the others that `follows` a column's setting lasts as long as that does.
    """

    columns: frozenset[str]
    others: frozenset[str]
    follows: Mapping[str, str] = field(default_factory=dict)

    @property
    def keys(self) -> frozenset[str]:
        return self.columns | self.others


def _keys(prefix: str, *names: str) -> frozenset[str]:
    return frozenset(prefix + name for each in names for name in each.split())


POPULATION = Subject(
    _keys(
        "",
        "y x domain categorical per size order strata cluster cluster_size response_x groups",
        "phase_y1 phase_y2 phase_x phase_marks sample_strata sample_cluster",
        "earlier_domain_with earlier_weights earlier_pi earlier_id earlier_frame_id draw_id",
    ),
    _keys(
        "",
        "log_y log_x classes drop domain_known missing_x take_all n sizes invited",
        "plotted upright shown of at_n cv margin domain_cv domain_margin draw_n draws phase_rmse",
        "earlier_weighting earlier_size earlier_unmatched stand_in",
        "correlation separation shares intraclass y_mean y_sd",
    ),
    {"log_y": "y", "log_x": "x", "classes": "domain", "earlier_weighting": "earlier_weights"},
)
_SURVEY_COLUMNS = _keys(
    "survey_",
    "y x domain domain_with categorical per amounts id frame_id sampled followed response_x groups",
    "weights second_stage strata strata_with cluster fpc second_fpc",
)
_SURVEY_OTHERS = _keys(
    "survey_",
    *(name for name, each in options_of(mixest.estimate).items() if each.label),
    "weighting replacement adjust adjusted totals bounded least most labels",
    "shown weighted influence_of influence_by with_frame table_by appendix",
    "uncertainty flag_n flag_cv suppress_n suppress_cv",
)
SURVEY = Subject(
    _SURVEY_COLUMNS,
    (_SURVEY_OTHERS - _SURVEY_COLUMNS) | {"unmatched", "differ", "versus"},
    {"survey_weighting": "survey_weights", "survey_totals": "survey_x"},
)
OVERLAP = Subject(_keys("overlap_", "y attributes x"), _keys("overlap_", "classes"))
PILOT = Subject(_keys("pilot_", "area variables"), _keys("pilot_", "units number shown"))


@dataclass(frozen=True)
class Place:
    """Where a file is uploaded. It is in use while the setting `key` has one of the `values`.

    The columns of the files `beside` it serve its subjects too.
    """

    subjects: tuple[Subject, ...]
    key: str
    values: tuple[object, ...]
    beside: tuple[str, ...] = ()


PLACES = {
    "population": Place((POPULATION,), "population", ("upload",)),
    "pilot": Place((PILOT, POPULATION), "population", ("synthetic",), ("population",)),
    "earlier_frame": Place(
        (POPULATION,),
        "population",
        ("earlier_two", "earlier_one", "frame_alone"),
        ("earlier_sample",),
    ),
    "earlier_sample": Place(
        (POPULATION,), "population", ("earlier_two", "earlier_sample"), ("earlier_frame",)
    ),
    "sample": Place((SURVEY,), "survey_form", ("sample", "totals", "two", "one"), ("frame",)),
    "frame": Place((SURVEY,), "survey_form", ("two",), ("sample",)),
    "answers": Place((SURVEY,), "survey_form", ("selection",), ("drawn_frame",)),
    "drawn_frame": Place((), "survey_with_frame", (True,)),
    "totals": Place((), "totals_source", ("file",)),
    "overlap": Place((OVERLAP,), "overlap_source", ("file",)),
}
COLUMN_KEYS = POPULATION.columns | SURVEY.columns | OVERLAP.columns | PILOT.columns
# A choice of these is never set aside without a word.
NOTICED_KEYS = COLUMN_KEYS | {"estimators", "adjusters", "survey_estimators", "survey_adjusted"}
# These apply to uploads alone, or name people, and so no link holds them.
UPLOAD_KEYS = (
    OVERLAP.keys
    | {"unmatched", "totals_source", "overlap_source", "survey_frame_id", "student_names"}
    | {f"{place}_{name}" for place in PLACES for name in READING}
)
KEYS = frozenset(
    {
        *(each.link or name for name, each in OPTIONS.items() if each.label),
        *(POPULATION.keys | SURVEY.keys | PILOT.keys | UPLOAD_KEYS),
        *_keys("", "population domains distribution outliers population_seed survey_form"),
        *_keys("", "designs pin unknown_too everyone adjusters sweep sweep_samples sweep_in_full"),
        *_keys("", "question goal plan_samples plan_every_size map_n map_estimator"),
        *_keys("", "recommend plan_rate draw_design"),
        *_keys("", "view truth watched target chart across at_design fit log_axes designs_of"),
        *_keys("", "curves_of area_estimator differ_by topic table lesson step"),
        *_keys("", "em_start students key_by"),
        *_keys("overlap_", "units n effect error chance_1 chance_2 chance_3"),
        *_keys("phase_", "source share goal budget figures units own_1 own_2 own_correlation"),
        *_keys("phase_cost_", "1 2 3 4"),
    }
)
# What a control holds for a moment. It changes no figure, and is neither linked nor saved.
PASSING_KEYS = frozenset({"influential_unit", "totals_shown", "earlier_kind", "earlier_form"})


def reading_keys(place: str) -> frozenset[str]:
    return _keys(f"{place}_", *READING)


def subject_keys(place: str) -> frozenset[str]:
    return frozenset(key for subject in PLACES[place].subjects for key in subject.keys)


def label_of(key: str) -> str:
    """That of the setting's control where the engine declares one, and otherwise the key."""
    name = key.removeprefix("survey_").removeprefix("overlap_")
    labels = {each.link or own: each.label for own, each in OPTIONS.items() if each.label}
    return labels.get(name, key)
