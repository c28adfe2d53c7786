"""Populations for which the models of `em_assisted` are wrong. Their x columns start with "x"."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator


def _humps(draw: Generator, size: int) -> dict[str, np.ndarray]:
    domain = draw.random(size) < 0.1
    far = ~domain & (draw.random(size) < 0.3)
    x = np.where(far, draw.normal(20, 3, size), draw.normal(11 - domain, 1))
    return {"x": x, "y": 50 + 2 * x + draw.normal(0, 2, size), "domain": domain}


def _waves(draw: Generator, size: int) -> dict[str, np.ndarray]:
    x = draw.uniform(0, 12, size)
    domain = np.digitize(np.sin(x) + draw.normal(0, 0.4, size), [-0.5, 0.7])
    return {"x": x, "y": x + 3 * domain + draw.normal(size=size), "domain": domain}


def _flags(draw: Generator, size: int) -> dict[str, np.ndarray]:
    x, rare = draw.normal(size=size), draw.random(size) < 0.05
    domain = np.digitize(x / 2 + rare + draw.normal(size=size), [0.3, 1.2])
    y = 10 + x + 2 * rare + domain + draw.normal(size=size)
    return {"x": x, "x_high": 1.0 * (x > 1.8), "x_rare": 1.0 * rare, "y": y, "domain": domain}


def _many(draw: Generator, size: int) -> dict[str, np.ndarray]:
    common = draw.normal(size=size)
    x = common + draw.normal(size=(10, size))
    domain = np.digitize(x[0] * x[1] / 3 + x[2] + draw.normal(size=size), [0.5, 2.5])
    x[5:] = np.exp(x[5:] / 2)
    y = x[:7].sum(axis=0) + np.abs(x[3]) * domain + draw.normal(size=size)
    return {**{f"x{row}": values for row, values in enumerate(x)}, "y": y, "domain": domain}


def _curved(draw: Generator, size: int) -> dict[str, np.ndarray]:
    domain = draw.choice(3, size, p=[0.6, 0.3, 0.1])
    x = draw.gamma(3 + 2 * domain)
    return {"x": x, "y": (x - 5) ** 2 + 8 * np.sin(x) + draw.normal(size=size), "domain": domain}


def _narrow(draw: Generator, size: int) -> dict[str, np.ndarray]:
    domain = draw.random(size) < 0.05
    x = draw.normal(50, np.where(domain, 2, 15))
    y = np.where(domain, 85 + 0.3 * x + draw.normal(size=size), 2 * x + draw.normal(0, 3, size))
    return {"x": x, "y": y, "domain": domain}


def _donations(draw: Generator, size: int) -> dict[str, np.ndarray]:
    domain = draw.choice(3, size, p=[0.6, 0.3, 0.1])
    x = draw.lognormal(3 + 0.3 * domain, 0.8)
    y = (draw.random(size) < 0.3) * np.sqrt(x) * draw.lognormal(0, 0.8, size)
    return {"x": x * np.where(np.arange(size) % 1_000, 1, 300), "y": y, "domain": domain}


def _narrow_hump(draw: Generator, size: int) -> dict[str, np.ndarray]:
    domain = draw.random(size) < 0.12
    x = np.where(domain, 30, draw.choice([18, 31, 55], size, p=[0.2, 0.55, 0.25]))
    x = x + draw.normal(0, 2, size)
    return {"x": x, "y": 3 * x + draw.normal(0, 4, size), "domain": domain}


# Where a line that looks useful in the sample does a domain harm in the frame.
TRAPS = {"A narrow domain within a wide one": _narrow, "Giants that do not foretell y": _donations}
HUMPS = {"A narrow domain on one of three humps": _narrow_hump}
MISFITS: dict[str, Callable[[Generator, int], dict[str, np.ndarray]]] = {
    "Two humps": _humps,
    "Membership in waves": _waves,
    "Flags": _flags,
    "Ten auxiliaries": _many,
    "Curved y": _curved,
}


def misfit(name: str, size: int = 30_000) -> pd.DataFrame:
    return pd.DataFrame((MISFITS | TRAPS | HUMPS)[name](np.random.default_rng(1), size))
