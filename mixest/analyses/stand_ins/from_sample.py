"""Stand-ins that borrow y and the domain from an earlier sample, as docs/stand-ins.md says."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.stand_ins import support
from mixest.analyses.stand_ins.donor_model import DonorModel
from mixest.analyses.stand_ins.donors import Donors
from mixest.analyses.stand_ins.earlier_sample import EarlierSample
from mixest.analyses.stand_ins.neighbours import positions
from mixest.analyses.stand_ins.predictors import predictors_of, shared_codes
from mixest.arrays import Floats, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.auxiliaries import Auxiliaries
from mixest.data.crossing import complete_crossed, crossed_labels, crossed_name
from mixest.data.population import Population, Variables
from mixest.data.stand_ins import PilotSample, StandIns
from mixest.errors import MixestError
from mixest.wording import quoted, quoted_list

# The stand-ins depend on the data alone, so that two what-ifs differ only in what was changed.
SEED = 0


@dataclass(frozen=True, eq=False)
class Domains:
    """Their `labels`, and the respondents' `codes` (n).

    The frame may settle the domain or a part of it, and those parts are the `groups` (M). If it
    settles all, the units keep their `own` codes (N). `unused` are its columns that do neither.
    """

    labels: tuple
    codes: Integers
    groups: Integers
    own: Integers | None = None
    unused: tuple[str, ...] = ()


def domains_of(frame: pd.DataFrame, earlier: EarlierSample, variables: Variables) -> Domains:
    names, size = all_named(variables.domain), len(frame)
    listed = [name for name in names if name in frame and columns.filled(frame, name).all()]
    if variables.domain_known:
        complete_crossed(frame, names, "A known domain needs a value for every unit of the frame.")
    none = np.zeros(size + len(earlier.y), dtype=np.int32)
    if not listed:
        return Domains(earlier.labels, earlier.codes, none)
    groups, labels = shared_codes(frame, earlier, listed)
    own = groups[size:]
    if own.min() < 0:
        raise MixestError(
            f"The sample has labels of {quoted(crossed_name(listed))} that the frame lacks, whose "
            f"own are {quoted_list(labels)}. Code the domain alike in both."
        )
    pairs = np.unique([earlier.codes, own], axis=1)
    whole = listed == names
    if pairs.shape[1] > len(earlier.labels) or (whole and len({*pairs[1]}) < pairs.shape[1]):
        # The register is out of date for some units, and so only predicts their domain.
        return Domains(earlier.labels, earlier.codes, none, unused=tuple(listed))
    if whole:
        return Domains(labels, own, groups, groups[:size])
    if len(missed := np.setdiff1d(groups[:size], own)):
        raise MixestError(
            f"The sample has no answer from {quoted_list(labels[code] for code in missed)}, so "
            "nothing tells the domains of those units. Merge levels, or remove them from the frame."
        )
    return Domains(earlier.labels, earlier.codes, groups)


def borrowed(
    frame: pd.DataFrame,
    earlier: EarlierSample,
    population: Population,
    domains: Domains,
    related: tuple[Sequence[str], Sequence[str]],
    cluster: str | None,
    count: int,
) -> tuple[StandIns, list[str]]:
    """y may also depend on the `related` amounts and groups, and on the `cluster`."""
    (amounts, grouping), size = related, len(frame)
    classes, groups, grouping = domains.codes, domains.groups, [*grouping, *domains.unused]
    clusters, own_clusters, notes = _clusters(frame, earlier, cluster)
    cautions = [] if own_clusters is None else support.few_cluster_mates(own_clusters)
    answers = np.bincount(classes, minlength=len(domains.labels))
    if domains.own is not None and answers.min() < support.FEW_DONORS:
        # Known domains too small for a line of their own share one, and differ from it a little.
        classes, groups = 0 * classes, 0 * groups
        if len(answers) <= columns.MOST_DOMAINS:
            grouping += all_named(population.variables.domain)
        elif clusters is None:
            clusters, own_clusters = domains.own, domains.codes
    x = predictors_of(frame, earlier, population, amounts, grouping)
    model = DonorModel.fitted(x.values, x.numeric_count, earlier.y, classes, earlier.weights)
    places = positions(x.values, earlier.y, classes, np.random.default_rng(SEED))
    donors = Donors.of(places, groups, earlier.y, classes, earlier.weights, model)

    def stand_in(number: int) -> tuple[Floats, Integers]:
        generator = np.random.default_rng([SEED, number])
        factors = earlier.bootstrap_factors(generator)
        correlations = (0.0, 0.0)
        if own_clusters is not None:
            correlations = donors.correlations_for(own_clusters, factors, generator)
        y, codes = donors.lend(factors, generator, clusters, correlations)
        return y, codes if domains.own is None else domains.own

    with ThreadPoolExecutor(2) as pool:
        y, codes = zip(*pool.map(stand_in, range(1, count + 1)), strict=True)
    cautions += support.thin_domains(domains.codes, domains.labels) * population.divided
    cautions += support.beyond_range(x.of_x, size) + support.rare_answers(earlier.y)
    cautions += support.larger_than_frame(len(earlier.y), size)
    lent = "y" if domains.own is not None or not population.divided else "y and the domain"
    basis = f"borrow {lent} from the {len(earlier.y):,} answers of the earlier sample"
    pilot = as_pilot(x.of_x, earlier, domains)
    return StandIns(y, codes, {}, basis, tuple(cautions), pilot), notes + x.notes


def as_pilot(x: Auxiliaries, earlier: EarlierSample, domains: Domains) -> PilotSample:
    """`x` is that of the frame's units and then of the respondents."""
    of_frame, own = np.split(x.values, [x.values.shape[1] - len(earlier.y)], axis=1)
    return PilotSample(own, earlier.y, domains.codes, earlier.weights, of_frame, x.numeric_count)


def _clusters(
    frame: pd.DataFrame, earlier: EarlierSample, name: str | None
) -> tuple[Integers | None, Integers | None, list[str]]:
    """The codes of the frame's clusters (N), and of the respondents' (n)."""
    if name is None:
        return None, None, []
    clusters = complete_crossed(frame, name, "Give every unit a cluster.")[0]
    if earlier.joined:
        return clusters, clusters[earlier.rows], []
    if (
        name in earlier.table
        and (own := crossed_labels(earlier.table, name)[0][earlier.rows]).min() >= 0
    ):
        # Clusters may be numbered anew in each stratum.
        pairs = [own, earlier.strata * earlier.clustered]
        return clusters, np.unique(pairs, axis=1, return_inverse=True)[1], []
    if not earlier.clustered:
        raise MixestError(
            f"The sample lacks {quoted(name)}, so it cannot show how alike a cluster's units are. "
            "Add that column, name its own clusters (sample_cluster=), or join it by an id (id=)."
        )
    note = f"The units of each {quoted(name)} are taken to be as alike as in the sample's clusters."
    return clusters, earlier.primaries, [note]
