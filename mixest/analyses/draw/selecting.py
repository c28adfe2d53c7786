"""From a checked frame and a design to the drawn sample, by the samplers of the simulation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mixest.analyses.compare.request import Request, require_used
from mixest.analyses.draw import description
from mixest.analyses.draw.outlook import outlook_of
from mixest.analyses.draw.source import DrawSource
from mixest.analyses.selection.record import FIELD_COLUMNS, DrawnDesign, SelectionRecord
from mixest.analyses.selection.result import DrawnSample
from mixest.analyses.selection.sheet import DesignSheet
from mixest.analyses.selection.stored import with_ids_as_text
from mixest.arrays import Flags
from mixest.checks import all_named, whole_number
from mixest.compiled import use_kernels
from mixest.data import columns
from mixest.errors import MixestError
from mixest.sampling.designs.inputs import DesignInputs, design_inputs
from mixest.sampling.designs.registry import DESIGNS, Design
from mixest.sampling.designs.systematic import VARIANCE_NOTE
from mixest.sampling.scheme import Scheme
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.version import __version__
from mixest.wording import quoted

# From this many units on, loading the compiled samplers saves time.
_LARGE_FRAME = 200_000


def fieldable(stated: SimulatedDesign) -> Design:
    require_used(stated)
    if len(stated.design) > 1:
        raise MixestError("A sample is drawn by one design. Name only that one.")
    design = DESIGNS[stated.design[0]]
    if design.depends_on_y:
        raise MixestError(
            f"The design {quoted(design.label)} needs every unit's y, so no office could field it. "
            "Choose another, such as the tailored one."
        )
    return design


def select(
    data: pd.DataFrame, name: str, source: DrawSource, request: Request, rate: float
) -> DrawnSample:
    """`name` is that of the ids in the user's `data`."""
    design, units, pilot = fieldable(source.design), source.units, ""
    size = whole_number(request.n[0], "The sample size", least=2, most=units.size)
    if units.size >= _LARGE_FRAME:
        use_kernels()
    inputs = design_inputs(source.frame, units, source.design)
    if design.needs_pilot:
        sizes, pilot = source.tailored()
        inputs = replace(inputs, tailored=sizes)
    scheme = design.scheme(inputs, size)
    listed = scheme.draw(np.random.default_rng(request.rng), 1)[0]
    drawn = np.bincount(listed[listed >= 0], minlength=units.size) > 0

    record = record_of_scheme(data, name, inputs, scheme, drawn, pilot, source.in_users_order)
    field_list, notes = _field_list(data, record, source.order[drawn])
    facts = description.design_facts(inputs, scheme, drawn, record.design.words)
    facts |= {"Seed": str(request.rng), "Drawn with": f"mixest {__version__}"}
    strata, measure = None, description.measure_name(inputs)
    if record.design.strata:
        in_order = record.frame[list(record.design.strata)].iloc[source.order]
        strata = description.strata_table(in_order, record.design.strata, inputs, scheme, drawn)
    certain = with_ids_as_text(
        data.iloc[source.order[scheme.certain]].filter([*dict.fromkeys([name, measure])])
    )
    foresee = partial(outlook_of, source, inputs, scheme.probabilities, rate, request)
    sheet = DesignSheet(
        facts,
        strata,
        certain.rename(columns={name: f"Certainty unit: {name}"}).reset_index(drop=True),
        foresee if source.has_y else None,
    )
    has_measure = units.numeric_count or source.design.size not in (None, source.design.cluster)
    along = (measure, source.in_users_order(inputs.largeness())) if has_measure else None
    notes = [*units.notes, *notes, *filter(None, [record.design.caution])]
    return DrawnSample(record, field_list, sheet, along, tuple(notes))


def record_of_scheme(
    data: pd.DataFrame,
    name: str,
    inputs: DesignInputs,
    scheme: Scheme,
    drawn: Flags,
    pilot: str = "a pilot",
    placed: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> SelectionRecord:
    """`placed` brings values (N) from the order of the scheme into that of the `data`."""
    stated, variables = inputs.design, inputs.population.variables
    strata = tuple(all_named(stated.strata))
    known = all_named(variables.domain) * variables.domain_known
    kept = dict.fromkeys([name, *variables.x, *known, *strata, *all_named(stated.cluster)])
    frame = columns.respelled(data, kept)[list(kept)]
    if stated.cut_strata:
        strata = (columns.unused_name("stratum", data.columns),)
        frame[strata[0]] = placed(description.cut_strata_numbers(inputs, scheme))
    design = DrawnDesign(
        id=name,
        x=tuple(variables.x),
        categorical=tuple(all_named(variables.categorical)),
        missing_x=variables.missing_x,
        strata=strata,
        cluster=stated.cluster,
        words=description.design_words(inputs, scheme, pilot),
        frame_size=len(frame),
        fixed_size=scheme.fixed_size,
        size_variance=scheme.size_variance,
        caution=VARIANCE_NOTE * (stated.design == ("systematic",)),
    )
    first = placed(scheme.clusters.probabilities) if scheme.clusters else None
    return SelectionRecord(design, frame, placed(drawn), placed(scheme.probabilities), first)


def _field_list(
    data: pd.DataFrame, record: SelectionRecord, rows: np.ndarray
) -> tuple[pd.DataFrame, list[str]]:
    chances, name = record.probabilities[rows], record.design.id
    first = [] if record.first_stage is None else [record.first_stage[rows]]
    added = dict(zip(FIELD_COLUMNS, [chances, 1 / chances, *first], strict=False))
    if name in added:
        raise MixestError(f"The ids are in a column called {quoted(name)}. Rename that column.")
    renamed = {
        own: columns.unused_name(f"{own}_in_frame", data.columns) for own in added if own in data
    }
    table = data.iloc[rows].rename(columns=renamed)
    table.insert(0, name, table.pop(name))
    cut = {own: record.frame[own].array[rows] for own in record.design.strata if own not in data}
    for place, (own, cells) in enumerate((added | cut).items(), start=1):
        table.insert(place, own, cells)
    notes = [
        f"The frame's own {quoted(old)} is called {quoted(new)} in the list."
        for old, new in renamed.items()
    ]
    return table, notes
