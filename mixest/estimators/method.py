"""The options of estimation that `estimate` and `compare` share."""

from dataclasses import dataclass, field

from mixest.checks import look_up, number_between
from mixest.models.mixture.em import Stopping
from mixest.models.mixture.family import FAMILIES

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Method:
    stopping: Stopping = field(default_factory=Stopping)
    family: str = "auto"
    confidence: float = CONFIDENCE

    @classmethod
    def checked(cls, iterations: int, tolerance: float, family: str, confidence: float) -> "Method":
        look_up(FAMILIES, family, "family")
        level = number_between(confidence, "The confidence level", 0.5, 0.9999)
        return cls(Stopping.checked(iterations, tolerance), family, level)

    def settings(self) -> dict[str, object]:
        return {
            "iterations": self.stopping.iterations,
            "tolerance": self.stopping.tolerance,
            "family": self.family,
            "confidence": self.confidence,
        }
