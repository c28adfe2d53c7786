"""The estimators, and what they work on. registry.py lists them."""

from mixest.estimators.batch import Batch, offers_of, population_offers
from mixest.estimators.declaration import Estimator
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
from mixest.estimators.targets import Layout, true_values
