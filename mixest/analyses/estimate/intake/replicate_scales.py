"""The scale of each replicate's squared difference, and whether the weights bear it out.

With the right scales c, each unit's factors f have Σ c (f − 1)² of about 1, whatever the method:
that is what a total's variance must be if only this unit has a value.
"""

from dataclasses import replace

import numpy as np

from mixest.analyses.estimate.intake.replicate_weights import inspected
from mixest.arrays import Floats, Integers, divide
from mixest.checks import as_list
from mixest.errors import MixestError
from mixest.sampling.replicates import REPLICATE_METHODS, Replicates
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import Routine, number, quoted_list

# That sum may miss 1 by this factor, and a bootstrap's by chance besides.
_FITTING = 1.25


def replicate_scales(
    replicates: Replicates, design: StatedDesign, strata: Integers | None
) -> tuple[Replicates, list[str]]:
    """With their `scales` and `method` filled in. `strata` (n) are any that are stated."""
    count, notes = len(replicates.names), list[str]()
    factors = replicates.factors(units=inspected(replicates.stated))
    # Units that were certain keep their weight, and show nothing of the method.
    factors = factors[:, np.ptp(factors, axis=0) > 0.02]
    pattern = _pattern(factors)
    if design.replicate_scale is not None:
        scales = np.array(as_list(design.replicate_scale), dtype=float)
        if len(scales) not in (1, count):
            raise MixestError(
                f"There are {count} replicates and {len(scales)} scales. Give one scale, or one "
                "for each replicate."
            )
        words = f"the scale {scales[0]:g}" if len(scales) == 1 else "a scale for each"
    elif (method := REPLICATE_METHODS[str(design.replicate_method)]).scale is None:
        scales, words = _stratified_scales(replicates, strata, pattern), method.words
    else:
        fay, notes = _fay(design, factors, pattern)
        scales = np.array([method.scale(count) / (1 - fay) ** 2])
        words = method.words + f", with Fay's factor {fay:g}" * (fay > 0)
    found = replace(replicates, scales=np.broadcast_to(scales, count), method=words)
    return found, notes + _fit_notes(found, design, factors, pattern) + _copy_notes(found, design)


def _pattern(factors: Floats) -> str | None:
    """The method that the `factors` (R, n) look like, allowing for calibration; or None."""
    if factors.shape[1] == 0 or len(factors) < 4:
        return None
    dropped, lowered = factors < 0.02, _lowered(factors)
    if dropped.any() and dropped.sum(axis=0).max() == 1 and np.mean(factors < 0.6) < 0.3:
        if np.mean(dropped.any(axis=0)) < 0.9:
            return "jk2"
        raised = np.median(factors.max(axis=0, where=~dropped, initial=0.0))
        even = np.mean(np.abs(factors - len(factors) / (len(factors) - 1)) < 1e-3) > 0.5
        return "jk1" if even else "jkn" if np.mean(factors == 1) > 0.2 and raised > 1 else None
    distances = np.abs(factors - 1)
    stepped = np.mean(np.minimum(distances, np.abs(distances - 0.5**0.5)) < 0.05) > 0.9
    if stepped and 0.3 < np.mean(distances < 0.05) < 0.7:
        return "sdr"
    if lowered < 0.9 and np.mean(np.abs(distances - 1 + lowered) < 0.05) > 0.9:
        return "brr"
    return "bootstrap" if 0.2 < dropped.mean() < 0.45 and factors.max() > 2.5 else None


def _lowered(factors: Floats) -> float:
    lowered = factors[factors < 0.995]
    return float(np.median(lowered)) if len(lowered) else 0.0


def _fay(design: StatedDesign, factors: Floats, pattern: str | None) -> tuple[float, list[str]]:
    """Plain balanced replication leaves half the sample out, and Fay's only lowers its weights."""
    if design.replicate_method != "brr" or design.fay is not None:
        return design.fay or 0.0, []
    if (shown := _lowered(factors)) <= 0:
        return 0.0, []
    exact = np.quantile(np.abs(factors[factors < 0.995] - round(shown, 2)), 0.9) <= 1e-3
    if exact and pattern != "sdr":
        return round(shown, 2), [
            f"The replicate weights show Fay's factor {shown:.2g}, which is used."
        ]
    if pattern not in (None, "brr"):
        raise MixestError(
            f"The replicate weights look like those of {REPLICATE_METHODS[pattern].words}, and not "
            f'of balanced replication. Check the method (replicate_method="{pattern}"), or give '
            "the factor (fay=) that the survey's documentation states."
        )
    raise MixestError(
        f"The replicates lower the weights to about {shown:.2f} of their value and not to 0. They "
        "may follow Fay's method: then give its factor (fay=). Or they follow another method. The "
        "survey's documentation says which."
    )


def _stratified_scales(
    replicates: Replicates, strata: Integers | None, pattern: str | None
) -> Floats:
    """(m − 1) / m, where m replicates each drop one cluster of the same stratum."""
    full = replicates.stated
    idle = np.array([np.allclose(each, full) for each in replicates.weights])
    counts = np.array([_clusters_shown(each, full) for each in replicates.weights])
    if strata is not None and not (counts[~idle] > 1).all():
        dropped = [np.unique(strata[(full > 0) & (each == 0)]) for each in replicates.weights]
        own = np.array([each[0] + 1 if len(each) == 1 else 0 for each in dropped])
        counts = np.where(own > 0, np.bincount(own)[own], np.nan)
    if not (counts[~idle] > 1).all():
        looks = f" They look like those of {REPLICATE_METHODS[pattern].words}." if pattern else ""
        raise MixestError(
            "In a stratified jackknife, each replicate drops one cluster and raises the rest of "
            "its stratum, but these weights do not show the strata."
            f"{looks * (pattern != 'jkn')} They may have been calibrated, or follow another "
            "method. Name the strata (strata=), give each replicate's scale (replicate_scale=), or "
            "check the method."
        )
    return np.where(idle, 1.0, divide(counts - 1, counts))


def _clusters_shown(replicate: Floats, full: Floats) -> float:
    """The m for which the weights that are left were raised by m / (m − 1); NaN if none fits."""
    raised = (replicate > 0) & (np.abs(replicate - full) > 1e-6 * full)
    if not raised.any():
        return np.nan
    factor = replicate[raised].sum() / full[raised].sum()
    count = float(np.rint(divide(factor, factor - 1)))
    # Whole numbers may each be off by a half.
    rounding = 1.5 if (replicate == replicate.round()).all() else 0.0
    expected = full[raised] * divide(count, count - 1)
    return count if np.allclose(replicate[raised], expected, 5e-3, rounding) else np.nan


def _fit_notes(
    replicates: Replicates, design: StatedDesign, factors: Floats, pattern: str | None
) -> list[str]:
    if factors.shape[1] == 0:
        return []
    count, stated = len(factors), design.replicate_method
    sums = replicates.scales @ (factors - 1) ** 2
    excess = max(float(np.median(sums)), 1e-12)
    allowed = _FITTING + 2 / np.sqrt(count) * (pattern == "bootstrap" or stated == "bootstrap")
    other = pattern is not None and pattern != stated and design.replicate_scale is None
    looks = ""
    if other and pattern:
        looks = f' They look like those of {REPLICATE_METHODS[pattern].words} ("{pattern}").'
    elif pattern == "brr" and design.replicate_scale is None:
        looks = f" They lower the weights to about {_lowered(factors):.2f} of their value."
    start = f"The replicate weights do not fit what is stated, {replicates.method}"
    if 1 / allowed < excess < allowed:
        # Fay's factor of a half is the usual way to state successive differences, and with two
        # clusters in a stratum, a bootstrap is a half-sample.
        alike = {pattern, stated} in (
            {"sdr", "brr"},
            {"bootstrap", "brr"},
        ) and pattern != "bootstrap"
        note = Routine(f"{start}.{looks} The errors would be about the same by either method.")
        return [note] * (other and not alike)
    factor = number(np.sqrt(max(excess, 1 / excess)), 2)
    size = f"{factor} times too {'large' if excess > 1 else 'small'}"
    return [
        f"{start}: by how much they vary, the errors come out about {size}.{looks} Check the "
        "method and its factor or scale in the survey's documentation."
        + " If they include a finite-population correction, the errors are right."
        * (excess < 1)
    ]


def _copy_notes(replicates: Replicates, design: StatedDesign) -> list[str]:
    """A copy of the full weight adds nothing to the sum, but counts as one of the R."""
    if design.replicate_scale is not None or design.replicate_method in ("jk2", "jkn"):
        return []
    places = inspected(replicates.stated)
    same = np.abs(replicates.factors(units=places) - 1).max(axis=1) < 1e-5
    # The first column of a Hadamard matrix, whose order is a multiple of 4, changes nothing.
    same[0] &= design.replicate_method != "sdr" or len(same) % 4 > 0
    if not same.any():
        return []
    return [
        f"The replicate weights {quoted_list(np.array(replicates.names)[same])} equal the full "
        "weight. If they are no replicates, leave them out: they make the errors too small."
    ]
