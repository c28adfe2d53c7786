"""How a table for publication is laid out, and which of its cells are too weak to stand."""

from dataclasses import dataclass

from mixest.checks import look_up, number_between, whole_number
from mixest.options import Group, option

UNCERTAINTIES = {"se": "Standard error", "interval": "Interval"}
FLAG_N, FLAG_CV, SUPPRESS_N, SUPPRESS_CV = 30, 20.0, 5, 50.0


@dataclass(frozen=True, kw_only=True)
class TableOptions(Group):
    target: str = option("mean")
    uncertainty: str = option("se", "In brackets", choices=UNCERTAINTIES)
    flag_n: int = option(FLAG_N, "Flag under this many units", kind=int)
    flag_cv: float | None = option(FLAG_CV, "Flag above this CV (%)", kind=float)
    suppress_n: int = option(SUPPRESS_N, "Suppress under this many units", kind=int)
    suppress_cv: float | None = option(SUPPRESS_CV, "Suppress above this CV (%)", kind=float)

    def __post_init__(self) -> None:
        super().__post_init__()
        look_up(UNCERTAINTIES, self.uncertainty, "choice for uncertainty")
        for name in ("flag_n", "suppress_n"):
            self._normalise(**{name: whole_number(getattr(self, name) or 0, name, least=0)})
        for name in ("flag_cv", "suppress_cv"):
            stated = number_between(getattr(self, name) or 0, name, 0, float("inf"))
            self._normalise(**{name: stated if 0 < stated < float("inf") else None})
