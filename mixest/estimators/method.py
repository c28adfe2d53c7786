"""The options of estimation that all main calls share."""

from dataclasses import dataclass

from mixest.checks import look_up, number_between, whole_number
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

    @property
    def stopping(self) -> Stopping:
        return Stopping(self.iterations, self.tolerance)
