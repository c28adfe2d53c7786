"""Print each benchmark's table in Markdown. Name some of them to run only those."""

import sys

from benchmarks import accuracy, browser, engine
from benchmarks.measuring import hardware

BENCHMARKS = {
    "compare": engine.comparisons,
    "r": engine.rivals,
    "drawing": engine.drawing,
    "estimate": engine.single_estimates,
    "nonresponse": engine.nonresponse,
    "browser": browser.slider_moves,
    "examples": accuracy.examples,
    "hard": accuracy.hard_populations,
    "synthetic": accuracy.synthetic_populations,
}


def main() -> None:
    names = sys.argv[1:] or list(BENCHMARKS)
    if not set(names) <= set(BENCHMARKS):
        sys.exit(f"The benchmarks are: {', '.join(BENCHMARKS)}.")
    print(hardware())
    for name in names:
        print(f"\n## {name}\n")
        count = 0
        for count, row in enumerate(BENCHMARKS[name](), start=1):
            if count == 1:
                print("|", " | ".join(row), "|\n|" + "---|" * len(row))
            print("|", " | ".join(row.values()), "|", flush=True)
        if not count:
            print("Skipped: what it needs is not installed.")


if __name__ == "__main__":
    main()
