"""Which estimators run on a real survey, and the sentence on those that need to know more."""

from collections.abc import Sequence

from mixest.errors import MixestError
from mixest.estimators.auxiliary import Need
from mixest.estimators.batch import Survey
from mixest.estimators.registry import chosen_names, declaration_of
from mixest.wording import listed

_WITH_TOTALS = (
    "Known totals of auxiliary variables would add the ratio, regression and raking estimators"
)
_WITH_FRAME = (
    "frame, with x for every unit, would add the mixture estimators, which gain most for domains"
)


def runnable(asked: Sequence[str] | None, surveys: Sequence[Survey]) -> tuple[list[str], list[str]]:
    """The names, and any notes. Without a frame, those that need more are left out."""
    survey = surveys[0]
    if survey.auxiliary.population is not None:
        return list(chosen_names(asked, surveys)), []
    gain = (
        f"A {_WITH_FRAME}."
        if Need.TOTALS in survey.offers
        else f"{_WITH_TOTALS}, and a {_WITH_FRAME}."
    )
    lacking = [name for name in asked or () if declaration_of(name).lacks(survey.offers)]
    if not lacking:
        return list(chosen_names(asked, surveys)), [gain]
    kept = [name for name in asked or () if name not in lacking]
    need = declaration_of(lacking[0]).lacks(survey.offers)
    if not kept:
        raise MixestError(f"The estimator {lacking[0]} needs {need}. Give that, or choose direct.")
    return kept, [f"Left out, for needing more than is known: {listed(lacking, 12)}. {gain}"]
