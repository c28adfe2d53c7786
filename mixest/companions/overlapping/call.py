"""`predict_overlapping`: totals of domains to which a unit may belong several at a time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers
from mixest.checks import Seed, as_list, number_between, seed_of, whole_number
from mixest.companions.overlapping.model import AttributeDistribution, Register, fit_model
from mixest.companions.overlapping.predictor import predict
from mixest.companions.overlapping.simulating import TOTALS, batch_sizes, bootstrap_errors
from mixest.data import columns
from mixest.data.auxiliaries import checked_auxiliaries
from mixest.data.scaling import independent_rows, standardise
from mixest.errors import MixestError
from mixest.progress import Progress
from mixest.results import Plotted, TableResult
from mixest.wording import counted, number, quoted, quoted_list

MOST_ATTRIBUTES = 20
# A sound prediction is this many standard errors from the design-based total in under 1% of cases.
_MOST_ERRORS = 2.6
_DISAGREEMENT = (
    "The prediction and the design-based total disagree for {}. The model ignores which sampled "
    "units have an attribute when it shares out y, so it is biased where they differ in y."
)


class Totals(TableResult, Plotted):
    """The predicted totals of overlapping domains, with their errors."""


def predict_overlapping(
    data: pd.DataFrame,
    *,
    y: str,
    attributes: Sequence[str],
    x: str | Sequence[str] | None = None,
    z: str | None = None,
    classes: int = 1,
    probabilities: Sequence[str] | None = None,
    variances: Sequence[float] | None = None,
    replications: int = 1_000,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Totals:
    """Predict the total of y among the units with each attribute (Żądło 2009).

    A unit may have several attributes or none, so these domains overlap. Each attribute adds a
    random effect to a linear model of y. With known `probabilities` and `variances` the result is
    the best linear unbiased predictor (BLUP). Otherwise they are estimated, which gives the EBLUP.

    Parameters
    ----------
    data, y
        A row for each unit of the population, and the study variable. Rows with y are the sample.
    attributes
        The 0/1 columns that say which attributes a unit has. They are needed only in the sample.
    x, z
        The regressors of y, and a column that multiplies the attributes' effects. Both are
        optional, and must be known for every unit.
    classes
        The probabilities are estimated within this many quantile classes of the first x.
    probabilities
        For each attribute, the column of its known probability. The attributes are then taken to be
        independent.
    variances
        The two known variances: that of the attributes' effects, and that of the errors.
    replications, rng
        The number of populations that the bootstrap draws, and its seed or NumPy generator.
    progress
        A function that is called with the number of replications done and their total.

    Returns
    -------
    Totals
        Its `to_frame()` has two totals for each attribute. The realised total is over the units
        that have it, and the expected total weights every unit by its probability of having it.
        Judge each `estimate` by its `bootstrap_rmse`, and against the design-based total `direct`.

    Examples
    --------
    >>> towns = mixest.load_example("municipalities")
    >>> data = towns.assign(y=towns["RMT85"][::4], left=towns["SS82"] > 22)
    >>> result = mixest.predict_overlapping(data, y="y", attributes=["left"], x="ME84", rng=1)
    >>> result.to_frame()["estimate"].round().tolist()
    [24031.0, 24031.0]
    """
    columns.require_table(data)
    names, values, seed = as_list(attributes), columns.numbers(data, y), seed_of(rng)
    sampled = ~np.isnan(values)
    observed = _attributes(data, names, sampled)
    regressors, notes = _regressors(data, x, y, sampled, len(names))
    known = None if probabilities is None else _known_distribution(data, probabilities, len(names))
    cells = np.arange(len(data)) if known else _classes(regressors, classes, sampled)
    scale = np.ones(len(data)) if z is None else columns.complete_numbers(data, z)
    if not scale.any():
        raise MixestError(f"Column {quoted(z)} is zero throughout. Choose another z, or none.")
    register = Register(regressors, scale, np.flatnonzero(sampled), cells)
    stated = None if variances is None else _variances(as_list(variances))
    count = whole_number(replications, "The number of replications", least=2, most=1_000_000)

    model = fit_model(register, observed[None], values[None, sampled], known, stated)
    totals, naive = (part[0].ravel() for part in predict(register, model, values[None, sampled]))
    generator, squares, done = np.random.default_rng(seed), np.zeros(len(totals)), 0
    for size in batch_sizes(register, len(names), count):
        replicate_errors = bootstrap_errors(register, model, stated, generator, size)
        squares += (replicate_errors**2).sum(axis=0).ravel()
        done += size
        if callable(progress):
            progress(done, count)
    direct, errors = _direct(observed * values[sampled, None], len(data))
    keys = pd.MultiIndex.from_product([list(TOTALS), names], names=["total", "attribute"])
    table = keys.to_frame(index=False).assign(
        n=np.tile(observed.sum(axis=0).astype(int), 2),
        estimate=totals,
        naive_rmse=np.sqrt(naive),
        bootstrap_rmse=np.sqrt(squares / count),
        direct=np.tile(direct, 2),
        direct_se=np.tile(errors, 2),
    )
    disagree = np.abs(totals[: len(names)] - direct) > _MOST_ERRORS * errors + 1e-9 * np.abs(direct)
    kind = "BLUP" if known and stated is not None else "EBLUP"
    notes.append(
        "The attributes' effects have a standard deviation of "
        f"{number(model.effect_variance[0] ** 0.5, 3)} and the errors of "
        f"{number(model.error_variance[0] ** 0.5, 3)}. The errors of prediction rest on the model, "
        "and on a sample that is unrelated to y and the attributes. The direct totals beside them "
        "assume only a simple random sample."
    )
    summary = (
        f"The {kind} puts the total of {quoted(y)} for {quoted(names[0])} at {number(totals[0])}, "
        f"with a bootstrap RMSE of {number(table['bootstrap_rmse'][0], 3)}; the naive formula says "
        f"{number(table['naive_rmse'][0], 3)}."
    )
    if disagree.any():
        misfits, first = quoted_list(np.array(names)[disagree]), int(disagree.argmax())
        summary += (
            f" Warning: the model does not fit for {misfits}. The design-based total for "
            f"{quoted(names[first])} is {number(direct[first])}, with a standard error of "
            f"{number(errors[first], 3)}: prefer that."
        )
        notes.insert(0, _DISAGREEMENT.format(misfits))
    settings: dict[str, object] = {"y": y, "attributes": names, "x": x, "z": z, "classes": classes}
    settings |= {"probabilities": probabilities, "variances": variances}
    return Totals(summary, tuple(notes), settings | {"replications": count, "rng": seed}, table)


def _direct(values: Floats, size: int) -> tuple[Floats, Floats]:
    """The totals of `values` (n, D) and their standard errors, for a simple random sample."""
    count = len(values)
    return size * values.mean(axis=0), np.sqrt(size * (size / count - 1) * values.var(0, ddof=1))


def _attributes(data: pd.DataFrame, names: list[str], sampled: Flags) -> Floats:
    if not 1 <= len(names) <= MOST_ATTRIBUTES or len(set(names)) < len(names):
        raise MixestError(f"Name from 1 to {MOST_ATTRIBUTES} different columns of attributes.")
    for name in names:
        blank = sampled & ~columns.filled(data, name)
        columns.refuse_cells(data, name, blank, "is blank beside a value of y", "Write 1 or 0.")
    observed = np.column_stack([columns.marks(data, name)[sampled] for name in names]) * 1.0
    absent = [names[position] for position in np.flatnonzero(~observed.any(axis=0))]
    if absent and sampled.any():
        raise MixestError(f"No sampled unit has {quoted_list(absent)}. Leave that attribute out.")
    return observed


def _regressors(
    data: pd.DataFrame, x: str | Sequence[str] | None, y: str, sampled: Flags, attributes: int
) -> tuple[Floats, list[str]]:
    rows: Floats = np.empty((0, len(data)))
    notes: list[str] = []
    if x is not None:
        found = checked_auxiliaries(data, x, y)
        rows, notes = standardise(found.values).values, found.notes
    if sampled.sum() < (least := len(rows) + attributes + 3):
        raise MixestError(
            f"The sample is the {counted(int(sampled.sum()), 'row')} with {quoted(y)}, and this "
            f"model needs {least}. Give more, or use fewer attributes and regressors."
        )
    if len(rows) and len(independent_rows(rows[:, sampled])) < len(rows):
        raise MixestError("A regressor is constant or collinear in the sample. Leave it out.")
    return np.column_stack([np.ones(len(data)), *rows]), notes


def _classes(regressors: Floats, classes: int, sampled: Flags) -> Integers:
    most = max(int(sampled.sum()) // 10, 1)
    count = whole_number(classes, "The number of classes", least=1, most=most)
    if count > 1 and regressors.shape[1] == 1:
        raise MixestError("Classes are cut from the first x. Name one, or use one class.")
    x = regressors[:, min(1, regressors.shape[1] - 1)]
    # Cuts at sampled values below the largest leave no class without a sampled unit.
    cuts = np.unique(np.quantile(x[sampled], np.arange(1, count) / count, method="inverted_cdf"))
    return np.searchsorted(cuts[cuts < x[sampled].max()], x)


def _known_distribution(data: pd.DataFrame, given: object, count: int) -> AttributeDistribution:
    if len(names := as_list(given)) != count:
        raise MixestError(f"Name one column of probabilities for each of the {count} attributes.")
    probabilities = np.column_stack([columns.complete_numbers(data, name) for name in names])
    for name, values in zip(names, probabilities.T, strict=True):
        outside = (values < 0) | (values > 1)
        columns.refuse_cells(data, name, outside, "is outside 0 to 1", "Give a probability.")
    return AttributeDistribution.known(probabilities)


def _variances(values: list[float]) -> Floats:
    if len(values) != 2:
        raise MixestError("Give two variances: that of the effects, and that of the errors.")
    return np.array([number_between(value, "A variance", 1e-100, 1e100) for value in values])
