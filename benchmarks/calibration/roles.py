"""Scenarios in which one column has two roles, as where the domain is the stratum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

_STRATIFIED = ("stratified",)
_CLUSTERED = ("whole clusters", "two stages by size")


@dataclass(frozen=True)
class SharedRoles:
    """The `designs` that it suits, the columns of the `domain` and `x`, and a `change` of data."""

    designs: tuple[str, ...]
    domain: tuple[str, ...] = ("domain",)
    x: tuple[str, ...] = ("x",)
    change: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame.copy


def _nearly(codes: pd.Series) -> pd.Series:
    """One unit in twenty has the next code."""
    return (codes + (np.arange(len(codes)) % 20 == 0)) % 3


ROLES = {
    "apart": SharedRoles(()),
    "the domain is the stratum": SharedRoles(_STRATIFIED, ("stratum",)),
    "the domain is the stratum by another name": SharedRoles(
        _STRATIFIED, change=lambda data: data.assign(domain=data["stratum"])
    ),
    "the domain crosses the strata": SharedRoles(
        _STRATIFIED, ("stratum", "domain"), change=lambda data: data.assign(domain=data["id"] % 2)
    ),
    "the domain is nearly the stratum": SharedRoles(
        _STRATIFIED, change=lambda data: data.assign(domain=_nearly(data["stratum"]))
    ),
    "the domain is the cluster": SharedRoles(
        ("two stages",), ("cluster",), change=lambda data: data.assign(cluster=data["cluster"] % 40)
    ),
    "the domain consists of clusters": SharedRoles(
        _CLUSTERED, change=lambda data: data.assign(domain=data["cluster"] % 3)
    ),
    "the domain nearly consists of clusters": SharedRoles(
        _CLUSTERED, change=lambda data: data.assign(domain=_nearly(data["cluster"]))
    ),
    "the strata are among x": SharedRoles(_STRATIFIED, x=("x", "stratum")),
    "the domain is the stratum, and is among x": SharedRoles(
        _STRATIFIED, ("stratum",), ("x", "stratum")
    ),
    "the size is among x": SharedRoles(("by size", "Poisson"), x=("x", "size")),
}
