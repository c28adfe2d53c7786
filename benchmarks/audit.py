"""Upper limits for the total misstatement in the example `audit`, where few items are wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import mixest

ESTIMATORS = ["direct", "horvitz_thompson", "greg", "em_assisted"]
BOUND = "Stringer's bound"


def ledger(wrong: float = 0.02) -> pd.DataFrame:
    """The example, with a random choice of its overstatements that leaves this part wrong."""
    items = mixest.load_example("audit")[["book_value", "error"]].reset_index(names="item")
    kept = items.query("error > 0").sample(round(wrong * len(items)), random_state=0).index
    return items.assign(error=items["error"].where(items.index.isin(kept), 0.0))


def upper_limits(items: pd.DataFrame, size: int, samples: int) -> pd.DataFrame:
    """For systematic samples by book value from a shuffled list. All are one-sided, at 97.5%."""
    draw, rows = np.random.default_rng(1), []
    chances = size * items["book_value"] / items["book_value"].sum()
    for _ in range(samples):
        order = draw.permutation(len(items))
        drawn = order[
            np.searchsorted(chances.to_numpy()[order].cumsum(), draw.random() + np.arange(size))
        ]
        sample = items.assign(pi=chances).iloc[drawn][["item", "error", "pi"]]
        options: dict = {
            "sample": sample,
            "id": "item",
            "y": "error",
            "x": "book_value",
            "pi": "pi",
        }
        frame, options = items.drop(columns="error"), options | {"amounts": "error"}
        table = mixest.estimate(frame, **options, estimators=ESTIMATORS).to_frame()
        bound = mixest.estimate(frame, **options, estimators="direct", confidence=0.975)
        ends = table.query("target == 'total'").set_index("estimator")["ci_high"]
        rows.append({**ends.to_dict(), BOUND: bound.stringer_bound()})
    return pd.DataFrame(rows)


def audit() -> Iterator[dict[str, str]]:
    items = ledger()
    truth = items["error"].sum()
    for size in (50, 100, 200):
        limits = upper_limits(items, size, 1_000)
        row = {
            "Sample size": str(size),
            "Samples with no error": f"{100 * limits['direct'].isna().mean():.0f}",
        }
        row |= {f"`{name}`": f"{100 * (limits[name] >= truth).mean():.0f}" for name in ESTIMATORS}
        yield row | {
            BOUND: f"{100 * (limits[BOUND] >= truth).mean():.0f}",
            "Its median over the truth": f"{limits[BOUND].median() / truth:.1f}",
        }
