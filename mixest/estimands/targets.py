"""A target is an estimand for one domain or for the population. K of them lie along an axis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers, row_sums
from mixest.compiled import kernel, with_twin
from mixest.data.population import Population, Records
from mixest.estimands.estimand import Estimand, WeightedSample
from mixest.estimands.registry import ESTIMANDS, REQUESTED, requested
from mixest.sampling.influence import Deferred
from mixest.sampling.sample import Sample
from mixest.sampling.scheme import Draws, Scheme
from mixest.wording import quoted


def named_targets(estimands: Mapping[str, Estimand]) -> dict[str, Estimand]:
    """The names in a result's column `target`, in order: the domains', then the population's."""
    whole = {name: each for name, each in estimands.items() if not each.only_by_domain}
    return {each.domain_name: each for each in estimands.values()} | whole


TARGETS = {
    name: f"{'Domain' if name == each.domain_name else 'Population'} {each.noun}"
    for name, each in named_targets(ESTIMANDS | REQUESTED).items()
}


@dataclass(frozen=True)
class Target:
    """One of the `TARGETS` by `name`. Without the code of a `domain`, it is all domains at once."""

    name: str
    domain: int | None = None


@dataclass(frozen=True, eq=False)
class Targets:
    """`targets["domain_mean"]` is the slice of the axis that those targets take."""

    records: Records
    # N, which is NaN if it is unknown.
    size: float
    # The domains' sizes (H), if the frame knows the domain.
    domain_sizes: Integers | None = None

    @classmethod
    def of(cls, population: Population) -> "Targets":
        sizes = population.domain_sizes if population.domain_known else None
        return cls(population, population.size, sizes)

    def __getitem__(self, name: str) -> slice:
        return self._slices[name]

    def __len__(self) -> int:
        return len(self.groups)

    @cached_property
    def estimands(self) -> dict[str, Estimand]:
        return named_targets(ESTIMANDS | requested(self.records))

    @property
    def usual_count(self) -> int:
        """K without the estimands that were requested."""
        return int(self.where(lambda estimand: estimand.name in ESTIMANDS).sum())

    @property
    def proportion(self) -> bool:
        return self.records.success_label is not None

    @cached_property
    def groups(self) -> Integers:
        """Each target's domain (K); H stands for the whole population."""
        count = self.records.domain_count
        domains, named = range(count), self.estimands.items()
        return np.hstack([domains if name == each.domain_name else count for name, each in named])

    @cached_property
    def by_domain(self) -> Flags:
        return self.groups < self.records.domain_count

    @cached_property
    def of_y(self) -> Flags:
        return self.where(lambda estimand: estimand.of_y)

    @cached_property
    def linear(self) -> Flags:
        return self.where(lambda estimand: estimand.linear)

    @cached_property
    def of_two(self) -> Flags:
        return self.where(lambda estimand: estimand.of_two)

    @cached_property
    def quantiles(self) -> Flags:
        return self.where(lambda estimand: estimand.level is not None)

    @cached_property
    def levels(self) -> dict[str, float]:
        """That of each kind of target that is a quantile."""
        return {name: each.level for name, each in self.estimands.items() if each.level}

    @cached_property
    def of_unknown_size(self) -> Flags:
        """The totals whose error is partly that of their group's estimated size."""
        unknown = np.where(self.by_domain, self.domain_sizes is None, np.isnan(self.size))
        return unknown & self.where(lambda estimand: estimand.additive)

    @cached_property
    def bases(self) -> Integers:
        """The group (K) whose sampled units each target rests on.

        A share rests on the whole sample. So does a count of answers in a domain of unknown size,
        which is N times the share of the units that are in the domain and give that answer.
        """
        whole = ~self.of_y | (self.of_unknown_size & self.proportion)
        return np.where(whole, self.records.domain_count, self.groups)

    @cached_property
    def largest_sizes(self) -> Floats:
        """The size (H + 1) of each group where that is known, and otherwise N."""
        unknown = np.full(self.records.domain_count, self.size)
        return np.append(unknown if self.domain_sizes is None else self.domain_sizes, self.size)

    @cached_property
    def ceilings(self) -> Floats:
        """The largest value (K) of each share, proportion and count; NaN for the other targets."""
        ceilings = self.scales(1.0 if self.proportion else np.nan, self.largest_sizes)
        return np.where(self.linear, ceilings, np.nan)

    @cached_property
    def bounded(self) -> Flags:
        return ~np.isnan(self.ceilings)

    def where(self, holds: Callable[[Estimand], int]) -> np.ndarray:
        return np.repeat([*map(holds, self.estimands.values())], self._widths)

    def scales(self, y: Floats | float, sizes: Floats | float) -> Floats:
        """Each target's `Estimand.scale` (..., K), from values for the groups (..., H + 1)."""
        shape = np.broadcast_shapes(np.shape(y), np.shape(sizes), self.largest_sizes.shape)
        parts = [
            np.broadcast_to(estimand.scale(y, sizes), shape)[..., self.groups[self[name]]]
            for name, estimand in self.estimands.items()
        ]
        return np.concatenate(parts, axis=-1) / self._denominators

    def positions(self, target: Target) -> list[int]:
        places = list(range(len(self))[self[target.name]])
        return places if target.domain is None else [places[target.domain]]

    def words(self, target: Target) -> str:
        noun = self.estimands[target.name].noun
        if not self.by_domain[self[target.name]].any():
            return f"the population {noun}"
        if target.domain is None:
            return f"the domain {noun}s on average"
        return f"the {noun} of {quoted(self.records.labels[target.domain], 30)}"

    def columns(self) -> dict[str, pd.Series]:
        """The `target` and `domain` columns of a result table."""
        labels = [*self.records.labels, None]
        return {
            "target": pd.Series(np.repeat(list(self.estimands), self._widths)),
            "domain": pd.Series([labels[group] for group in self.groups], dtype=object),
        }

    def stack(self, figures: Mapping[str, Floats]) -> Floats:
        """Join named `figures` (B, H or 1, ...) along axis 1. A target without any gets NaN."""
        count, _, *rest = next(iter(figures.values())).shape
        stacked = np.empty((count, len(self), *rest))
        for name, positions in self._slices.items():
            stacked[:, positions] = figures.get(name, np.nan)
        return stacked

    def from_domains(self, means: Floats, shares: Floats, totals: Floats) -> Floats:
        """Stack the domains' figures, with the population's mean and total that they imply."""
        total = row_sums(totals)
        of_domains = {"domain_mean": means, "domain_share": shares, "domain_total": totals}
        return self.stack(of_domains | {"mean": total / self.size, "total": total})

    def from_means(self, means: Floats, shares: Floats) -> Floats:
        """A model's estimates (B, K), from means and shares (B, H). A share of 0 has no mean."""
        absent = shares == 0
        totals = np.where(absent, 0.0, self.size * shares * means)
        values = self.from_domains(np.where(absent, np.nan, means), shares, totals)
        values[absent.all(axis=1)] = np.nan
        return values

    def estimates(self, domains: WeightedSample) -> Floats:
        """All targets (B, K) from a sample's final weights."""
        values = self.stack(
            {name: each.estimate(groups) for name, each, groups in self.on(domains)}
        )
        values[(domains.sizes == 0).all(axis=1)] = np.nan
        return values

    def linearised(self, domains: WeightedSample) -> Deferred:
        """The variables (B, K, n) whose weighted totals move as the `estimates` do."""
        sample = domains.sample
        forms = {
            name: (*each.linearise(groups), groups.codes(each.of_y).astype(np.int32, copy=False))
            for name, each, groups in self.on(domains)
        }

        def part(positions: slice) -> Floats:
            variables = np.empty((len(sample.y), len(self.groups[positions]), sample.y.shape[1]))
            for name, (of_members, of_all, codes) in forms.items():
                first, end = self[name].start, self[name].stop
                rows = np.arange(max(first, positions.start), min(end, positions.stop))
                if not len(rows):
                    continue
                groups, row = rows - first, rows[0] - positions.start
                offsets = np.zeros((len(codes), len(rows)))
                if isinstance(of_all, np.ndarray):
                    offsets += of_all[:, groups]
                members = np.ascontiguousarray(of_members, float)
                _place(variables, row, groups[0], codes, members, offsets)
                if sample.records.has_blanks and not self.estimands[name].of_y:
                    variables[:, row : row + len(rows)] *= sample.has_domain[:, None]
            return variables

        return Deferred(len(self), part)

    @cached_property
    def truth(self) -> Floats:
        """The true values (K), where the records are a population that is fully known."""
        units = np.arange(len(self.records.y))
        census = Sample(
            self.records, Scheme(np.ones(len(units)), len(units)), Draws.of(units[None])
        )
        return self.estimates(WeightedSample.by_design(census, self.size, scaled=False))[0]

    def on(self, domains: WeightedSample) -> list[tuple[str, Estimand, WeightedSample]]:
        """The name of each kind of target, its estimand, and the groups that it is for."""
        whole, named = domains.whole, self.estimands.items()
        return [(name, each, whole if name == each.name else domains) for name, each in named]

    @cached_property
    def _denominators(self) -> Floats:
        """What each target's scale is divided by, (K): the usual size of `per` for a ratio."""
        per = self.records.per
        return np.where(self.of_two, 1.0 if per is None else np.nanmean(np.abs(per)), 1.0)

    @cached_property
    def _widths(self) -> list[int]:
        count = self.records.domain_count
        return [1 if name == each.name else count for name, each in self.estimands.items()]

    @cached_property
    def _slices(self) -> dict[str, slice]:
        ends = np.cumsum(self._widths).tolist()
        return dict(zip(self.estimands, map(slice, [0, *ends], ends), strict=True))


def _plain_place(
    variables: Floats, row: int, first: int, codes: Integers, values: Floats, offsets: Floats
) -> None:
    own = variables[:, row : row + offsets.shape[1]]
    members = codes[:, None] == np.arange(first, first + offsets.shape[1])[:, None]
    np.subtract(np.where(members, values[:, None], 0.0), offsets[..., None], out=own)


@with_twin(_plain_place)
@kernel
def _place(
    variables: Floats, row: int, first: int, codes: Integers, values: Floats, offsets: Floats
) -> None:
    """From `row` on, fill in G groups from the `first`: the members' `values`, less `offsets`.

    Those are (B, G). The `values` are (B, n), or (B, 1) if all units have the same.
    """
    for sample in range(len(codes)):
        code, value = codes[sample], values[sample]
        for place in range(offsets.shape[1]):
            own, group, offset = (
                variables[sample, row + place],
                first + place,
                offsets[sample, place],
            )
            if len(value) == 1:
                # Read inside the loop, it would keep that from vectorising.
                common = value[0]
                for unit in range(len(code)):
                    own[unit] = (common if code[unit] == group else 0.0) - offset
            else:
                for unit in range(len(code)):
                    own[unit] = (value[unit] if code[unit] == group else 0.0) - offset


def target_names(table: pd.DataFrame, whole: str = "(all)") -> list[str]:
    """The domain of each row of a result table as text, with `whole` for the population."""
    rows = zip(table["domain"], table["target"].str.startswith("domain"), strict=True)
    return [str(label) if of_domain else whole for label, of_domain in rows]


def reported(table: pd.DataFrame, records: Records) -> pd.DataFrame:
    """A copy of a result table, without the domain's rows if there is no domain."""
    if records.divided:
        return table.reset_index(drop=True)
    return table[~table["target"].str.startswith("domain")].reset_index(drop=True)


def printed_rows(table: pd.DataFrame, targets: Targets) -> pd.DataFrame:
    """The means and whatever was requested, target by target."""
    shown = targets.where(lambda each: each.name == "mean" or each.name not in ESTIMANDS)
    shown &= targets.records.divided | ~targets.by_domain
    kinds = list(dict.fromkeys(each.name for each in targets.estimands.values()))
    order = targets.where(lambda each: kinds.index(each.name)) * len(targets) + range(len(targets))
    places = table.index.to_numpy() % len(targets)
    rows = np.flatnonzero(shown[places])
    return table.iloc[rows[np.argsort(order[places[rows]], kind="stable")]]


def printed_names(rows: pd.DataFrame) -> dict[str, list[str]]:
    """The first columns of a printed table, which say what each row is of."""
    kinds = rows["target"].str.removeprefix("domain_").tolist()
    if set(kinds) == {"mean"}:
        return {"mean of": target_names(rows)}
    return {"target": kinds, "of": target_names(rows)}
