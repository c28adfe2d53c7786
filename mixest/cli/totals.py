"""Known totals on the command line: a table's file, a JSON file, or JSON as it stands."""

import json
from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd

from mixest.data.totals import KnownTotals, checked_totals, totals_of
from mixest.errors import MixestError
from mixest.reading import Overrides, read_file
from mixest.reading.cells import is_ambiguity
from mixest.reading.source import findings_of
from mixest.wording import quoted


def is_json(argument: str) -> bool:
    return argument.lstrip().startswith("{")


def read_totals(options: Namespace, sample: pd.DataFrame) -> tuple[KnownTotals, list[str]]:
    """With notes. The sample's decimal mark serves only where the totals leave theirs open."""
    argument = options.totals
    if is_json(argument) or Path(argument).suffix.lower() == ".json":
        return _from_json(argument), []
    stated = {each.name: vars(options)[f"totals_{each.name}"] for each in fields(Overrides)}
    stated |= {"missing": tuple(stated["missing"] or ()), "keep_all_rows": True}
    overrides = Overrides(**stated)
    source = quoted(argument, 200)
    try:
        table = read_file(argument, overrides)
        if options.decimal and any(map(is_ambiguity, findings_of(table).warnings)):
            table = read_file(argument, replace(overrides, decimal=options.decimal))
    except MixestError as refusal:
        raise MixestError(f"In the totals {source}: {refusal}") from None
    totals, notes = totals_of(table, sample, source)
    doubts = (each for each in findings_of(table).warnings if not (notes and is_ambiguity(each)))
    return totals, [*notes, *(f"In the totals {source}: {each}" for each in doubts)]


def _from_json(argument: str) -> KnownTotals:
    try:
        text = argument if is_json(argument) else Path(argument).expanduser().read_bytes()
        stated = json.loads(text)
    except OSError as error:
        raise MixestError(
            f"{quoted(argument)} cannot be opened: {error.strerror}. Check its path."
        ) from None
    except (ValueError, RecursionError) as error:
        raise MixestError(
            f"The totals are not valid JSON: {error}. Put names in double quotes, as in "
            '{"income": 8.1e6, "region": {"North": 410, "South": 290}}.'
        ) from None
    return checked_totals(stated)
