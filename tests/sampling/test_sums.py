"""Sums within groups, against pandas."""

import numpy as np
import pandas as pd
import pytest

from mixest import compiled
from mixest.sampling.sums import FEW_GROUPS, group_sums
from tests.support import assert_allclose


@pytest.mark.parametrize("kernels", [True, False])
@pytest.mark.parametrize("count", [1, FEW_GROUPS, FEW_GROUPS + 1, 50])
def test_units_in_no_group_count_nowhere(count, kernels, monkeypatch):
    monkeypatch.setattr(compiled, "_CHOICE", compiled._Choice(compiled=kernels, held=True))
    generator = np.random.default_rng(1)
    codes, values = generator.integers(-1, count, (4, 37)), generator.normal(size=(4, 37))
    values[codes < 0] = np.nan
    wanted = [
        pd.Series(own).groupby(groups).sum().reindex(range(count), fill_value=0)
        for own, groups in zip(values, codes, strict=True)
    ]
    assert_allclose(group_sums(codes, values, count), wanted, 1e-12, 1e-14)
