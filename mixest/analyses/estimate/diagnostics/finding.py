"""What every check of a sample or a fit returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    topic: str
    finding: str
    warning: bool = False
