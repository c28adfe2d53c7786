"""What every check of a sample or a fit returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    topic: str
    finding: str
    warning: bool = False

    @property
    def urgent(self) -> bool:
        """Whether the estimates should not be read without it."""
        return self.warning and self.topic in ("Dominant units", "Rare amounts", "Stringer's bound")
