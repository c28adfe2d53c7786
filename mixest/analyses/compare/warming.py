"""Call every kernel once, so that it is compiled or loaded before anyone waits for it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from mixest.analyses.compare.call import compare
from mixest.data.examples import EXAMPLES, load_example
from mixest.models.mixture.nodes import Nodes, grown_tree
from mixest.models.mixture.scale import original_scale
from mixest.sampling.designs.registry import DESIGNS

# The script that does this in a process of its own.
COMPILER = Path(__file__).with_name("compiler.py")


def compile_kernels(on_usual: Callable[[], object] = bool) -> None:
    """The likeliest needs come first. `on_usual` is called once the examples' are met."""
    data = load_example("three_normal")
    more = {f"x{digit}": data["x"] + data["y"] * 10**digit % 1 for digit in range(3)}
    data = data.assign(**more)
    run = partial(compare, data, y="y", x="x", domain="domain", n=30, replications=2, rng=1)
    run(estimators=["em_assisted", "em_regression"])
    # Near a census the frame is summed without blocks.
    run(n=len(data), design=["srs", "pps"])
    on_usual()
    for count in range(1, len(more) + 1):
        run(x=["x", *more][: count + 1])
    run(statistics="median")
    run(estimators="mixture_weights")
    run(domain_known=True, statistics="median")
    run(response="x", follow_up=0.3)
    run(
        design=[name for name, each in DESIGNS.items() if not {"strata", "cluster"} & {*each.uses}],
        estimators="direct",
    )
    run(family="gamma")
    population = EXAMPLES["three_normal"].population()
    Nodes(grown_tree(population, original_scale(population), 8), 8, 0).weights(
        np.ones(population.size)
    )
