"""The estimators, and what they work on. registry.py lists them."""

from mixest.estimators.auxiliary import (
    Need,
    frame_offers,
    population_offers,
    response_offers,
    totals_offers,
)
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import ARTICLE, Estimator
from mixest.estimators.method import Method
from mixest.estimators.nonresponse.declarations import USUAL_ADJUSTERS
from mixest.estimators.own.loading import hosted_estimators
from mixest.estimators.registry import (
    DESIGN_RATIO,
    DIRECT,
    ESTIMATORS,
    GENERAL,
    RECOMMENDED,
    USUAL,
    declaration_of,
    has_own,
)
