"""Where the earlier sample is too thin for the question."""

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.data.auxiliaries import Auxiliaries
from mixest.wording import counted, listed, quoted

FEW_DONORS = 10
_FEW_CLUSTERS = 10
# Of the frame's units, and of a positive auxiliary's total.
_MANY_BEYOND, _MUCH_BEYOND = 0.1, 0.2


def thin_domains(codes: Integers, labels: tuple) -> list[str]:
    counts = np.bincount(codes, minlength=len(labels))
    thin = [
        f"{counts[code]} in {quoted(labels[code], 30)}"
        for code in np.argsort(counts, kind="stable")
        if counts[code] < FEW_DONORS
    ]
    return [
        "The earlier sample has too few answers to foretell some domains' errors, even as a range: "
        f"{listed(thin, 4)}. Merge small domains, or trust only the others' figures."
    ] * bool(thin)


def rare_answers(y: Floats) -> list[str]:
    others = len(y) - np.unique(y, return_counts=True)[1].max()
    return [
        f"All but {others} of the earlier sample's answers are the same. That is too little to "
        "show how y varies, so the errors may be far larger than their range."
    ] * bool(others < FEW_DONORS)


def larger_than_frame(answers: int, size: int) -> list[str]:
    return [
        f"The earlier sample has {answers:,} answers, but the frame only {size:,} units. Check "
        "that the two are not swapped."
    ] * (answers > size)


def beyond_range(x: Auxiliaries, size: int) -> list[str]:
    """The first `size` columns of x are the frame's, and the rest the respondents'."""
    frame, sample = x.values[:, :size], x.values[:, size:]
    beyond = (frame < sample.min(axis=1, keepdims=True)) | (
        frame > sample.max(axis=1, keepdims=True)
    )
    end = "The stand-ins only extrapolate there, so the errors may be larger than their range."
    if (share := beyond.any(axis=0).mean()) > _MANY_BEYOND:
        name = quoted(x.names[beyond.sum(axis=1).argmax()])
        return [
            f"{share:.0%} of the frame's units have an x beyond the earlier sample's, most often "
            f"in {name}. {end}"
        ]
    for name, row, outside in zip(x.names[: x.numeric_count], frame, beyond, strict=False):
        if row.min() >= 0 and (share := row[outside].sum() / row.sum()) > _MUCH_BEYOND:
            return [
                f"{share:.0%} of the frame's total of {quoted(name)} lies beyond the earlier "
                f"sample's range, in {counted(int(outside.sum()), 'unit')}. {end}"
            ]
    return []


def few_cluster_mates(clusters: Integers) -> list[str]:
    count = int(np.count_nonzero(np.bincount(clusters) > 1))
    return [
        f"The earlier sample has two or more answers from only {counted(count, 'cluster')}, too "
        "few to show how alike a cluster's units are. The errors of a cluster design may be far "
        "larger than their range."
    ] * (count < _FEW_CLUSTERS)
