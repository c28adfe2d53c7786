"""A short random walk over each page. `python -m benchmarks walk` takes a long one."""

from unittest.mock import patch

import pytest

from mixest.output.views import EstimationView
from tests.dashboard.walking import starts, walk

pytestmark = pytest.mark.slow
STARTS = starts()


@pytest.mark.parametrize("name", STARTS)
def test_a_page_agrees_with_itself_and_with_a_new_session(name):
    assert list(walk(STARTS[name], seed=1, steps=4)) == []


def test_the_walk_finds_a_sentence_that_is_off():
    with patch.object(EstimationView, "sentence", "The mean is 123,456.7."):
        assert "The rows lack 123,456.7" in " ".join(walk(STARTS["estimate"], seed=1, steps=3))
