"""Draw samples that have two units in every domain, or say why that is hopeless."""

import numpy as np

from mixest.arrays import Flags, Integers
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.sampling.scheme import Draws, Scheme
from mixest.sampling.sums import group_sums
from mixest.wording import counted, quoted

LEAST_IN_DOMAIN = 2
# A design is refused if fewer than 20 of 2,000 trial samples pass, which is 1%.
_TRIAL_PASSES = 20
_TRIAL_SAMPLES = 2_000
# Above this share of samples drawn again, the results are plainly conditional.
MANY_REDRAWN = 0.01
KEEP = "keep every sample (redraw=False, or --keep-every-sample)"


def draw_samples(
    population: Population,
    scheme: Scheme,
    generator: np.random.Generator,
    count: int,
    *,
    redraw: bool,
) -> tuple[Draws, int]:
    """Draw `count` samples. Also returns how many others were drawn and set aside on the way."""
    if not redraw:
        return Draws.of(scheme.draw(generator, count)), 0
    parts: list[Integers] = []
    wanted, drawn = count, 0
    while wanted:
        units = scheme.draw(generator, min(count, wanted * (1 + len(parts))))
        passed = np.flatnonzero(_passes(population, units))[:wanted]
        wanted -= len(passed)
        drawn += len(units) if wanted else int(passed[-1]) + 1
        parts.append(units[passed])
    width = max(part.shape[1] for part in parts)
    padded = [
        np.pad(part, ((0, 0), (0, width - part.shape[1])), constant_values=-1) for part in parts
    ]
    return Draws.of(np.vstack(padded)), drawn - count


def require_drawable(population: Population, scheme: Scheme, keep: str) -> None:
    """Refuse where nearly every sample would be drawn again. `keep` words the other remedy."""
    sizes = population.domain_sizes
    if sizes.min() < LEAST_IN_DOMAIN:
        raise MixestError(
            f"Domain {quoted(population.labels[sizes.argmin()])} has only one unit, so no sample "
            f"can have {LEAST_IN_DOMAIN} from it. Merge it with another, or {keep}."
        )
    # The trial has a fixed seed, so that whether a design is refused never depends on the user's.
    generator = np.random.default_rng(0)
    passes = 0
    for _ in range(_TRIAL_SAMPLES // _TRIAL_PASSES):
        passes += _passes(population, scheme.draw(generator, _TRIAL_PASSES)).sum()
        if passes >= _TRIAL_PASSES:
            return
    expected = np.bincount(population.codes, scheme.probabilities)
    raise MixestError(
        f"Nearly every sample of {counted(scheme.size, 'unit')} would be drawn again for having "
        f"under {LEAST_IN_DOMAIN} units in one of the {counted(len(sizes), 'domain')}: "
        f"{quoted(population.labels[expected.argmin()])} gets {expected.min():.2g} on average. "
        f"Raise the sample size, merge small domains, or {keep}."
    )


def passing_share(population: Population, scheme: Scheme) -> float:
    """About which share of samples have enough units in every domain."""
    count = max(min(500, 500_000 // scheme.size), 20)
    return float(_passes(population, scheme.draw(np.random.default_rng(0), count)).mean())


def _passes(population: Population, units: Integers) -> Flags:
    counts = group_sums(population.codes[units], units >= 0, population.domain_count)
    return counts.min(axis=1) >= LEAST_IN_DOMAIN
