"""Print each benchmark's table in Markdown. Name some of them to run only those."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks import (
    accuracy,
    approximation,
    audit,
    browser,
    departures,
    earlier,
    engine,
    fieldwork,
    foretelling,
    real,
    serving,
    survey_files,
    tailoring,
    waiting,
    walk,
)
from benchmarks.calibration import report
from benchmarks.generated import report as generated
from benchmarks.measuring import hardware

BENCHMARKS: dict[str, Callable[[], Iterator[dict[str, str]]]] = {
    "compare": engine.comparisons,
    "assisted": engine.assisted_cost,
    "frames": engine.frame_growth,
    "r": engine.rivals,
    "drawing": engine.drawing,
    "draw": fieldwork.against_reading,
    "estimate": engine.single_estimates,
    "files": survey_files.rivals,
    "nonresponse": engine.nonresponse,
    "first_estimate": waiting.first_estimates,
    "labels": waiting.labels,
    "levels": waiting.levels,
    "sums": waiting.sums,
    "own": engine.own_overhead,
    "browser": browser.slider_moves,
    "first": browser.first_charts,
    "start": serving.starts,
    "visitors": serving.visitors,
    "stand_in_cost": foretelling.cost,
    "generated": generated.summary,
    "walk": walk.long_walk,
    "rake": departures.rake,
    "audit": audit.audit,
    "examples": accuracy.examples,
    "hard": accuracy.hard_populations,
    "misfit": accuracy.wrong_models,
    "traps": accuracy.traps,
    "gamma": accuracy.gamma_components,
    "synthetic": accuracy.synthetic_populations,
}
ON_A_FOLDER = {
    "real": real.summary,
    "populations": real.by_population,
    "weights": real.weights,
    "medians": real.medians,
    "parts": real.parts,
    "pps": real.by_size,
    "clusters": real.clustered,
    "foretelling": foretelling.simple_random,
    "foretelling_designs": foretelling.by_design,
    "safe_sizes": foretelling.safe_sizes,
    "designs": tailoring.designs,
    "tailored_others": tailoring.other_variables,
    "flattery": tailoring.flattery,
    "calibration": report.summary,
    "failures": report.failures,
    "degrees": departures.domain_degrees,
    "cap": departures.proportion_cap,
    "blanks": departures.several_variables,
    "nodes": approximation.against_exact_sums,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join([*BENCHMARKS, *ON_A_FOLDER]))
    parser.add_argument("--folder", type=Path, help="real populations, with a manifest.csv")
    parser.add_argument("--against", metavar="COMMIT", help="time today's code against this alone")
    arguments = parser.parse_args()
    offered = dict(BENCHMARKS)
    if arguments.folder:
        offered |= {name: partial(each, arguments.folder) for name, each in ON_A_FOLDER.items()}
    if arguments.against:
        offered = {"against": partial(earlier.against, arguments.against)}
    names = arguments.names or list(offered)
    if not set(names) <= set(offered):
        parser.error(
            f"choose from {', '.join(BENCHMARKS)}; with --folder, {', '.join(ON_A_FOLDER)}"
        )
    print(hardware())
    for name in names:
        print(f"\n## {name}\n")
        count = 0
        for count, row in enumerate(offered[name](), start=1):
            if count == 1:
                print("|", " | ".join(row), "|\n|" + "---|" * len(row))
            print("|", " | ".join(row.values()), "|", flush=True)
        if not count:
            print("Skipped: what it needs is not installed.")


if __name__ == "__main__":
    main()
