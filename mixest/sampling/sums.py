"""Sums within the groups of each sample."""

import numpy as np

from mixest.arrays import Flags, Floats, Integers, for_kernel
from mixest.compiled import kernel, with_twin

# Up to this many groups, a pass over all units for each is quicker than one pass that sorts them.
FEW_GROUPS = 8


def group_sums(codes: Integers, values: Floats | Flags, count: int) -> Floats:
    """The sums (B, G) of `values` (B, n) by `codes` (B, n), where −1 is in no group."""
    # A kernel does not check its bounds.
    assert codes.shape == values.shape
    return _group_sums(for_kernel(codes, np.int32), for_kernel(values), count)


def _plain_group_sums(codes: Integers, values: Floats, count: int) -> Floats:
    cells = codes + 1 + (count + 1) * np.arange(len(codes))[:, None]
    sums = np.bincount(cells.ravel(), values.ravel(), len(codes) * (count + 1))
    return sums.reshape(len(codes), -1)[:, 1:].astype(float, order="C")


@with_twin(_plain_group_sums)
@kernel
def _group_sums(codes: Integers, values: Floats, count: int) -> Floats:
    sums = np.zeros((len(codes), count))
    for sample in range(len(codes)):
        code, value = codes[sample], values[sample]
        if count > FEW_GROUPS:
            for unit in range(len(code)):
                if code[unit] >= 0:
                    sums[sample, code[unit]] += value[unit]
            continue
        for group in range(count):
            total = 0.0
            for unit in range(len(code)):
                total += value[unit] if code[unit] == group else 0.0
            sums[sample, group] = total
    return sums
