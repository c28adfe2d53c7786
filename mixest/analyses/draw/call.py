"""`draw`: one sample for the field."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from mixest.analyses.compare.request import Request
from mixest.analyses.draw.selecting import fieldable, select
from mixest.analyses.draw.source import DrawSource
from mixest.analyses.plan.goals import ExpectedResponse
from mixest.analyses.selection.result import Selection
from mixest.analyses.stand_ins.options import STAND_INS, Beliefs, EarlierDesign, StandInOptions
from mixest.checks import Seed, all_named, seed_of
from mixest.data import columns
from mixest.data.population import Variables
from mixest.errors import MixestError
from mixest.estimators.registry import RECOMMENDED, Chosen, EstimatorChoice, estimator_names
from mixest.options import Group, option, takes
from mixest.sampling.simulated_design import QUANTILES, SimulatedDesign


@dataclass(frozen=True, kw_only=True)
class OneSample(Group):
    n: int = option(..., kind=int)
    rng: int = option(..., kind=int, flag="seed")


@takes(
    sample=(OneSample,),
    design=(SimulatedDesign,),
    columns=(Variables,),
    pilot=(EarlierDesign, Beliefs, StandInOptions),
    design_sheet=(ExpectedResponse, EstimatorChoice),
)
def draw(
    data: pd.DataFrame,
    *,
    n: int,
    id: str,
    design: str = "srs",
    rng: Seed = None,
    size: str | None = None,
    order: str | Sequence[str] | None = None,
    strata: str | Sequence[str] | None = None,
    cut_strata: int | None = None,
    cluster: str | None = None,
    per_cluster: int | None = None,
    stratify_clusters: bool | None = None,
    take_all: int = 0,
    allocation: str = "proportional",
    quantiles: Sequence[float] = QUANTILES,
    y: str | None = None,
    x: str | Sequence[str] | None = None,
    domain: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    missing_x: str = "refuse",
    domain_known: bool = False,
    sample: pd.DataFrame | None = None,
    weights: str | None = None,
    pi: str | Sequence[str] | None = None,
    sample_strata: str | Sequence[str] | None = None,
    sample_cluster: str | None = None,
    correlation: float | None = None,
    separation: float | None = None,
    shares: Sequence[float] | None = None,
    intraclass: float | None = None,
    y_mean: float | None = None,
    y_sd: float | None = None,
    stand_ins: int = STAND_INS,
    response_rate: float = 1.0,
    estimators: Chosen | None = None,
) -> Selection:
    """Draw one sample from a frame, and keep all that `estimate` will need of its design.

    Parameters
    ----------
    data
        The frame, with a row for each unit.
    n
        The number of units to invite.
    id
        The column that names each unit. If an earlier sample has it too, it joins the two.
    design
        How the sample is drawn: any design of `compare` but `informative`.
    rng
        The same seed and frame give the same list, whatever the order of the rows. The result
        records the seed.
    size, order, strata, cut_strata, cluster, per_cluster, stratify_clusters, take_all
        As in `compare`.
    allocation, quantiles
        As in `compare`.
    y
        The study variable of the earlier sample, or of a fully known frame. A tailored design needs
        it. With any design, it adds each domain's expected sample and CV to the design sheet.
    x
        The auxiliary variables. The selection keeps them, so that `estimate` needs no frame.
    domain, categorical, missing_x, domain_known
        As in `estimate`.
    sample
        An earlier sample, with y and the domain. It is the pilot of a tailored design.
    weights, pi, sample_strata, sample_cluster
        As in `compare`.
    correlation, separation, shares, intraclass, y_mean, y_sd, stand_ins
        As in `compare`.
    response_rate
        The share of those invited that is expected to answer, for the CVs of the design sheet.
    estimators
        The estimators whose CVs the design sheet gives. By default it is `em_assisted`.

    Returns
    -------
    Selection
        `to_frame()` is the list for the field, and `save` writes it with its design.

    Examples
    --------
    >>> selection = mixest.draw(mixest.load_example("schools"), n=200, id="cds",
    ...                         design="stratified", strata="stype", rng=1)
    >>> selection.design_sheet()["Strata"]
      Stratum  Units (N_h)  Drawn (n_h)
    0       E         4421          143
    1       H          755           24
    2       M         1018           33
    """
    given = locals()
    unknown = StandInOptions.among(given | {"population_size": None})
    sampling = SimulatedDesign.among(given | {"design": all_named(design)})
    stated = {"y": y or "", "x": () if x is None else x, "statistics": (), "per": None}
    variables = Variables.among(given | stated)
    wanted, expected = OneSample(n=n, rng=seed_of(rng)), ExpectedResponse.among(given)
    fieldable(sampling)
    if id is None:
        raise MixestError("The field needs to know which units were drawn. Name their ids (id=).")
    if y is None and (estimators is not None or expected != ExpectedResponse()):
        raise MixestError(
            "estimators and response_rate serve the CVs of the design sheet, which need y. Name "
            "it, or leave those out. To allow for nonresponse, raise n."
        )
    data = columns.respelled(data, [id, *all_named(strata), cluster])
    source = DrawSource.of(data, sample, variables, unknown, sampling)
    names = estimator_names(RECOMMENDED.name if estimators is None else estimators)
    request = Request(n=(wanted.n,), rng=wanted.rng, estimators=names)
    drawn = select(data, id, source, request, expected.response_rate)
    groups = (wanted, sampling, variables, expected, *[unknown] * bool(source.foundation))
    settings = {name: own for each in groups for name, own in each.settings(draw).items()}
    settings |= {"id": id, "design": sampling.design[0], "y": y, "x": settings["x"] or None}
    return Selection(settings | {"estimators": None if y is None else list(names)}, drawn)
