"""The names of the quantiles that can be asked for."""

from mixest.checks import as_list
from mixest.errors import MixestError
from mixest.wording import quoted

# Each one's level in per cent.
STATISTICS = {"median": 50} | {f"q{level}": level for level in range(1, 100)}
_ALWAYS = ("mean", "share", "total")


def checked_statistics(statistics: object) -> tuple[str, ...]:
    names = [
        str(name).strip().lower() for name in as_list(() if statistics is None else statistics)
    ]
    for name in names:
        if name not in STATISTICS and name not in _ALWAYS:
            raise MixestError(
                f"There is no statistic {quoted(name)}. Choose “median”, or a whole per cent from "
                "“q1” to “q99”. For a ratio, name its denominator (per=)."
            )
    return tuple(dict.fromkeys(name for name in names if name in STATISTICS))
