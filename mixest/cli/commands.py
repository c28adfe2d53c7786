"""What each command asks of the engine."""

import inspect
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import pandas as pd

import mixest
from mixest.analyses.compare.on_dask import connect
from mixest.checks import look_up, seed_of
from mixest.cli.inputs import Input, check_output, load, read, separated
from mixest.cli.outputs import emit, progress_bar
from mixest.errors import MixestError
from mixest.output.export import documents
from mixest.studies import SEED, STUDIES
from mixest.wording import quoted


def estimate(options: Namespace) -> None:
    source = load(options, complete=False)
    sample = None if options.sample is None else read(options.sample, options, sheet=None)
    with progress_bar():
        result = _call(mixest.estimate, source, options, sample=sample)
        document = documents.estimation_document(result, source.titles)
    if options.units:
        units: pd.DataFrame = result.units()
        text = units.to_string(index=False, max_rows=60)
        document = replace(document, tables={"Units": units, **document.tables}, text=lambda: text)
    emit(document, source, options)


def compare(options: Namespace) -> None:
    source = load(options, complete=True)
    if options.n is None and source.example is None:
        raise MixestError("Give the sample size with --n.")
    sizes = [_size(text) for text in separated(options.n) or []] or source.example_sizes()
    with _running(options) as running:
        changes = {"n": sizes, "design": separated(options.design), **running}
        result = _call(
            mixest.compare, source, options, redraw=not options.keep_every_sample, **changes
        )
    emit(documents.comparison_document(result), source, options)


def plan(options: Namespace) -> None:
    source = load(options, complete=True)
    design, *others = separated(options.design) or ["srs"]
    if others:
        raise MixestError("A plan is for one design. Run it once for each.")
    with _running(options) as running:
        result = _call(mixest.plan, source, options, design=design, **running)
    emit(documents.plan_document(result), source, options)


def reproduce(options: Namespace) -> None:
    study = look_up(STUDIES, options.study, "study")
    check_output(options)
    replications = study.replications if options.replications is None else options.replications
    seed = SEED if options.rng is None else seed_of(options.rng)
    with progress_bar() as progress:
        table = study.compute(replications, seed, progress)
    settings = {"replications": replications, "rng": seed}
    emit(documents.study_document(study, table, settings), None, options)


def _call(function: Callable[..., Any], source: Input, options: Namespace, **changes: Any) -> Any:
    """Options have the names of the function's parameters."""
    given = {
        **vars(options),
        **source.roles,
        "estimators": separated(options.estimators),
        **changes,
    }
    parameters = inspect.signature(function).parameters
    chosen = {name: given[name] for name in parameters if given.get(name) is not None}
    return function(source.table, **chosen)


@contextmanager
def _running(options: Namespace) -> Iterator[dict[str, Any]]:
    cluster = nullcontext() if options.scheduler is None else connect(options.scheduler)
    with cluster as client, progress_bar() as progress:
        yield {"executor": client, "progress": progress}


def _size(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise MixestError(f"--n takes whole numbers, not {quoted(text)}.") from None
