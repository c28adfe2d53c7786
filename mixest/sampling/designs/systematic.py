"""Every k-th unit of a sorted frame."""

from functools import partial

import numpy as np

from mixest.arrays import Integers
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.scheme import Scheme

VARIANCE_NOTE = (
    "A systematic sample cannot show its own variance, so its errors are those of a simple random "
    "sample. They are too large where the order follows y, and too small where y repeats in step "
    "with the interval."
)


def systematic(inputs: DesignInputs, size: int) -> Scheme:
    """The interval N / n need not be whole, so that every sample has exactly n units."""
    order = inputs.sorted_units
    return Scheme(np.full(len(order), size / len(order)), size, partial(_draw, order, size))


def _draw(order: Integers, size: int, generator: np.random.Generator, count: int) -> Integers:
    starts = generator.integers(len(order), size=(count, 1))
    return order[(starts + len(order) * np.arange(size, dtype=np.int64)) // size]
