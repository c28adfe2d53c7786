"""The options of estimation that all main calls share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mixest.checks import as_list, look_up, number_between, whole_number
from mixest.errors import MixestError
from mixest.models.mixture.em import Stopping
from mixest.models.mixture.family import FAMILIES
from mixest.options import Group, option

ITERATIONS, TOLERANCE, CONFIDENCE = 100, 1e-6, 0.95
_FAMILY_LABELS = {name: each.label for name, each in FAMILIES.items()}


@dataclass(frozen=True, kw_only=True)
class Method(Group):
    iterations: int = option(ITERATIONS, "Iterations", kind=int)
    tolerance: float = option(TOLERANCE, kind=float)
    family: str = option("auto", "Components", choices=_FAMILY_LABELS)
    confidence: float = option(CONFIDENCE, "Confidence level", kind=float)
    bounds: Sequence[float | None] | None = option(None, kind=float, several=2)

    def __post_init__(self) -> None:
        super().__post_init__()
        look_up(FAMILIES, self.family, "family")
        self._normalise(
            confidence=number_between(self.confidence, "The confidence level", 0.5, 0.9999),
            iterations=whole_number(
                self.iterations, "The number of iterations", least=0, most=100_000
            ),
            tolerance=number_between(self.tolerance, "The tolerance", 0, 1),
        )
        if self.bounds is not None:
            self._normalise(bounds=_checked_bounds(as_list(self.bounds)))

    @property
    def limits(self) -> tuple[float, float]:
        """The `bounds`, with infinity for an open end."""
        low, high = self.bounds or (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high

    @property
    def stopping(self) -> Stopping:
        return Stopping(self.iterations, self.tolerance)


def _checked_bounds(bounds: list) -> tuple[float | None, float | None] | None:
    if len(bounds) == 2:
        low, high = (
            end if each is None else number_between(each, "A bound", -math.inf, math.inf)
            for each, end in zip(bounds, (-math.inf, math.inf), strict=True)
        )
        if low < high and high > 0:
            least, most = (each if math.isfinite(each) else None for each in (low, high))
            return None if least is None and most is None else (least, most)
    raise MixestError(
        "bounds takes two factors on the design weights, the lower one first, such as 0.5 and 2."
    )
