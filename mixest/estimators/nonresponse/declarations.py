"""The estimators that exist only under nonresponse."""

from functools import partial
from typing import Any

from mixest.estimators.auxiliary import Need
from mixest.estimators.declaration import Estimator
from mixest.estimators.nonresponse import calibration, follow_up, prediction, propensity
from mixest.estimators.nonresponse.weighting import Adjust, weighting_estimates

_WYWIAL, _GAMROT = "Wywiał (2009)", "Gamrot (2009)"
_DIHIDAR, _EIDEH = "Dihidar (2014)", "Eideh (2019)"
_ROUGH = (
    "units are classed by a sharp boundary, which neither linearisation nor a jackknife handles"
)
_UNSOLVED = "the response model in x and y has no solution, or no auxiliary identifies it"

# Each estimator's weights, by its name.
WEIGHTINGS: dict[str, Adjust] = {}


def _declared(
    adjust: Adjust, label: str, source: str, description: str, formula: str, look: str, **more: Any
) -> Estimator:
    WEIGHTINGS[adjust.__name__] = adjust
    more = {"needs": (Need.NONRESPONSE,), **more}
    more["variance"] = "none" if "no_error" in more else "linearised"
    function = partial(weighting_estimates, adjust)
    return Estimator(adjust.__name__, label, source, description, formula, look, function, **more)


ESTIMATORS = (
    _declared(
        propensity.respondent_mean,
        "Respondent mean",
        _WYWIAL,
        "Ignores the nonresponse. It is right only if everyone is equally likely to answer.",
        r"\bar y_r = \frac{\sum_{k \in r} y_k / \pi_k}{\sum_{k \in r} 1 / \pi_k}",
        "#7A8794 x",
    ),
    _declared(
        propensity.response_groups,
        "Response groups",
        _WYWIAL,
        "Weights up within groups. It assumes equal chances of answering within each group.",
        r"\sum_g \frac{\hat N_g}{\hat N}\, \bar y_{r,g}",
        "#7B3FBF square",
    ),
    _declared(
        propensity.logit,
        "Logit weighting",
        f"{_WYWIAL}; {_DIHIDAR}",
        "Divides by the chance of answering, fitted as a logit in x. It assumes that y adds "
        "nothing.",
        r"\frac1N \sum_{k \in r} \frac{y_k}{\pi_k\, \hat\rho(x_k)}",
        "#0072B2 diamond",
    ),
    _declared(
        follow_up.hansen_hurwitz,
        "Hansen–Hurwitz",
        _GAMROT,
        "Lets the followed-up units stand for all nonrespondents. It needs no model of who "
        "answers.",
        r"\frac{n_1}{n} \bar y_r + \frac{n_2}{n} \bar y_{\text{followed}}",
        "#009E73 triangle-down",
        needs=(Need.FOLLOW_UP,),
    ),
    _declared(
        calibration.response_regression,
        "Response regression",
        _GAMROT,
        "Moves the respondents' mean to the whole sample's x. It assumes one line for both.",
        r"\bar y_r + b' (\bar x_s - \bar x_r)",
        "#8C6D31 pentagon",
    ),
    _declared(
        follow_up.discriminant,
        "Discriminant",
        _GAMROT,
        "As Hansen–Hurwitz, with the respondents' part found by classing the whole frame by x.",
        r"\frac{N_1'}{N} \bar y_r + \frac{N_2'}{N} \bar y_{\text{followed}}",
        "#66A61E triangle-left",
        needs=(Need.FOLLOW_UP,),
        no_error=_ROUGH,
    ),
    _declared(
        follow_up.composite,
        "Composite",
        _GAMROT,
        "Averages the regression and the discriminant estimate by how well each model fits.",
        r"\frac{R^2\, \bar y_{\text{reg}} + A\, \bar y_{\text{disc}}}{R^2 + A}",
        "#B5A300 triangle-right",
        needs=(Need.FOLLOW_UP,),
        no_error=_ROUGH,
    ),
    _declared(
        propensity.response_rate,
        "Response rate",
        _DIHIDAR,
        "Divides by the overall response rate. It assumes equal chances of answering.",
        r"\frac1N \sum_{k \in r} \frac{y_k}{\pi_k\, m / n}",
        "#A0785A cross",
    ),
    _declared(
        calibration.bethlehem,
        "Bethlehem",
        _DIHIDAR,
        "Takes the chances from regression weights, so it needs no x of the nonrespondents.",
        r"\frac{\hat N}{N} \left( \bar y_r + b' (\bar X - \bar x_r) \right)",
        "#E69F00 hexagon",
    ),
    _declared(
        calibration.lambda_composite,
        "λ composite",
        _DIHIDAR,
        "Averages the response-rate and Bethlehem estimates by their estimated errors.",
        r"\lambda\, \bar y_{\text{rate}} + (1 - \lambda)\, \bar y_{\text{Bethlehem}}",
        "#D55E00 hourglass",
    ),
    _declared(
        prediction.nonignorable,
        "Nonignorable",
        _EIDEH,
        "Lets the chance of answering depend on y. It needs an x that predicts y but not the "
        "answer.",
        r"w_k = 1 + \frac{(n - m)(\phi_k - 1)}{\sum_r (\phi - 1)} + "
        r"\frac{(N - n)\, \phi_k (1 / \pi_k - 1)}{\sum_r \phi\, (1 / \pi - 1)}",
        "#CC79A7 hexagram",
        failure=_UNSOLVED,
    ),
    _declared(
        prediction.nonignorable_unweighted,
        "Nonignorable, unweighted",
        _EIDEH,
        "The nonignorable weights for a design that is unrelated to y.",
        r"w_k = 1 + \frac{(n - m)(\phi_k - 1)}{\sum_r (\phi - 1)} + "
        r"\frac{(N - n)\, \phi_k}{\sum_r \phi}",
        "#CC79A7 hexagram-open",
        failure=_UNSOLVED,
    ),
    _declared(
        prediction.ignorable,
        "Ignorable",
        _EIDEH,
        "The nonignorable weights for equal chances of answering.",
        r"w_k = \frac nm + \frac{(N - n)(1 / \pi_k - 1)}{\sum_r (1 / \pi - 1)}",
        "#6A8CAF bowtie",
    ),
    _declared(
        prediction.unweighted_mean,
        "Unweighted mean",
        _EIDEH,
        "Ignores the design and the nonresponse. It is right only if neither is related to y.",
        r"w_k = N / m",
        "#7A8794 x-open",
    ),
    _declared(
        prediction.ratio_predictor,
        "Ratio predictor",
        _EIDEH,
        "The nonignorable predictor for y about proportional to the first x.",
        r"\sum_r y + X_{\text{silent}} \frac{\sum_r (\phi - 1)\, y}{\sum_r (\phi - 1)\, x} + "
        r"X_{\text{unsampled}} "
        r"\frac{\sum_r \phi\, (1 / \pi - 1)\, y}{\sum_r \phi\, (1 / \pi - 1)\, x}",
        "#A05195 star-diamond",
        failure=_UNSOLVED,
        needs=(Need.POSITIVE_X,),
    ),
)
# One of each kind, for a chart that stays legible.
USUAL_ADJUSTERS = (
    *("em_assisted", "respondent_mean", "response_groups", "logit", "hansen_hurwitz"),
    *("bethlehem", "nonignorable"),
)
