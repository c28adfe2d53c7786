"""A small frame, and the designs that the tests draw from it."""

import numpy as np

from mixest.sampling import DESIGNS
from tests.support import population

WHOLE = population(600).assign(
    id=[f"{number:05d}" for number in np.random.default_rng(2).permutation(600) * 7],
    band=lambda data: np.array(["low", "middle", "high"])[np.digitize(data["z"], [24, 32])],
    odd=np.arange(600) % 2,
    group=(np.sqrt(np.random.default_rng(1).permutation(600)) * 1.7).astype(int),
    x=lambda data: np.exp(data["x"] / 4),
)
FRAME = WHOLE.drop(columns=["y", "domain"])
EARLIER = WHOLE[["id", "y", "domain"]].sample(120, random_state=0)
PILOT = {"sample": EARLIER, "y": "y", "domain": "domain"}
_STATED = {
    "stratified": {"strata": "band", "allocation": "equal"},
    "cluster": {"cluster": "group"},
    "two_stage": {"cluster": "group", "per_cluster": 4},
    "tailored": PILOT,
}
CASES = {
    name: {"design": name, **_STATED.get(name, {})}
    for name, design in DESIGNS.items()
    if not design.depends_on_y
}
CASES |= {
    "cut strata": {"design": "stratified", "cut_strata": 3, "allocation": "neyman"},
    "crossed strata": {"design": "stratified", "strata": ["band", "odd"]},
    "sorted by two": {"design": "systematic", "order": ["band", "z"]},
    "clusters in strata": CASES["two_stage"] | {"strata": "odd"},
    **{f"{name} by size": CASES[name] | {"size": "x"} for name in ("cluster", "two_stage")},
    "poisson by size": CASES["poisson"] | {"size": "x"},
}
CASES |= {
    f"{name}, take-all": CASES[name] | {"take_all": 12}
    for name in ("srs", "systematic", "cut strata", *_STATED)
}


def options_of(name, **changes):
    return {"n": 90, "id": "id", "x": "x", "rng": 1} | CASES[name] | changes
