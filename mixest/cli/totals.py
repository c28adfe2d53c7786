"""Known totals on the command line: a table's file, a JSON file, or JSON as it stands."""

import json
from pathlib import Path

from mixest.data.totals import KnownTotals, checked_totals
from mixest.errors import MixestError
from mixest.reading import Overrides, read_file
from mixest.reading.source import findings_of
from mixest.wording import quoted


def is_json(argument: str) -> bool:
    return argument.lstrip().startswith("{")


def read_totals(argument: str, notes: list[str]) -> KnownTotals:
    if not is_json(argument) and Path(argument).suffix.lower() != ".json":
        table = read_file(argument, Overrides(keep_all_rows=True))
        notes += [f"In the totals: {warning}" for warning in findings_of(table).warnings]
        return checked_totals(table)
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
