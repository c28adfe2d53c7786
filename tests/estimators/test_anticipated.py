"""The floor on `em_assisted`'s variance in cluster samples."""

import numpy as np
import pytest

import mixest
from mixest.estimators.assisted.anticipated import anticipated_sums, capped_risks
from mixest.estimators.assisted.predictions import frame_predictions
from tests.support import COLUMNS, assert_allclose, observed, population


def two_stages(sizes, step, **options):
    """The first five units of every `step`th cluster; and each unit's π in such a design."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    data = population(len(groups)).assign(group=groups)
    chances = (np.minimum(5 / np.array(sizes), 1) / step)[groups]
    drawn = (groups % step == 0) & (data.groupby("group").cumcount() < 5)
    data = observed(data.assign(p=chances), np.flatnonzero(drawn), ("y", "domain", "p"))
    return mixest.estimate(data, **COLUMNS, cluster="group", **options)._batch, chances


@pytest.mark.parametrize("options", [{}, {"pi": "p"}])
def test_a_real_sample_gives_the_risks_of_its_design(options):
    batch, chances = two_stages([3, 8, 12, 20] * 30, 3, **options)
    assert_allclose(capped_risks(batch.survey), 1 / chances - 1)


def test_a_giant_cluster_adds_half_of_the_variance_at_most():
    batch, chances = two_stages([8] * 119 + [900], 3)
    risks = capped_risks(batch.survey)
    assert_allclose(risks[:-900], 1 / chances[:-900] - 1)
    # It is missed with a chance of two thirds, and drawn with one third.
    assert_allclose(risks[-900:].sum(), 900 * 2 / 3 + risks.sum() / 2 / 3)


def test_a_part_of_the_frame_gives_the_sum_over_all():
    batch, chances = two_stages([3, 8, 12, 20] * 150, 15)
    (units,) = frame_predictions(batch)
    expected = units.mean_variances @ (1 / chances - 1)
    assert_allclose(anticipated_sums(batch).means, expected, rtol=0.05)
