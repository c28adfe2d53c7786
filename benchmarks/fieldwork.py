"""How long a draw from a frame of a million takes, against reading that frame."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import mixest
from benchmarks.engine import population
from benchmarks.measuring import seconds

_UNITS, _SIZE, _PILOT = 1_000_000, 2_000, 500


def against_reading() -> Iterator[dict[str, str]]:
    """The ids are text with leading zeros, in random order."""
    generator, whole = np.random.default_rng(1), population(_UNITS)
    whole["id"] = [f"{number:09d}" for number in generator.permutation(_UNITS)]
    whole["block"] = generator.integers(20_000, size=_UNITS)
    pilot = {"sample": whole[["id", "y", "domain"]].sample(_PILOT, random_state=1), "y": "y"}
    designs: dict[str, dict[str, Any]] = {
        "srs": {},
        "stratified": {"cut_strata": 5, "allocation": "neyman"},
        "systematic": {},
        "pps": {},
        "two_stage": {"cluster": "block"},
        "tailored": {**pilot, "domain": "domain"},
    }
    with TemporaryDirectory() as folder:
        path = Path(folder, "frame.csv")
        whole[["id", "x", "stratum", "block"]].to_csv(path, index=False)
        reading, frame = seconds(partial(mixest.read_table, path), 3), mixest.read_table(path)
        for name, options in designs.items():
            draw = partial(mixest.draw, frame, n=_SIZE, id="id", x="x", design=name, **options)
            drawing, selection = seconds(draw, 3), draw()
            sheet = seconds(selection.design_sheet, 1)
            saving = seconds(partial(selection.save, saved := Path(folder, "drawn.xlsx")), 1)
            yield {
                "Design": f"`{name}`",
                "Reading (s)": f"{reading:.1f}",
                "Drawing": f"{drawing / reading:.1f}",
                "Design sheet": f"{sheet / reading:.1f}",
                "Saving": f"{saving / reading:.1f}",
                "File (MB)": f"{saved.stat().st_size / 1e6:.0f}",
            }
