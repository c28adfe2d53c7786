"""The part of child.py that reads R's files. Each column is converted by itself, by its class."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import rdata
from rdata.parser import RObjectType

_TIME_UNITS = {"Date": 86_400, "POSIXct": 1}


def read_r(content: bytes, request: dict[str, Any]) -> dict[str, Any]:
    workspace = content[:2] == b"RD"
    parsed = rdata.parser.parse_data(content, extension=".rda" if workspace else ".rds")
    encoding = request["encoding"] or parsed.extra.encoding or "utf-8"

    def plain(item: Any) -> Any:
        bare = replace(
            item, attributes=None, info=replace(item.info, object=False, attributes=False)
        )
        return rdata.conversion.convert(bare, default_encoding=encoding)

    def entries(pairs: Any) -> dict[str, Any]:
        found = {}
        while pairs is not None and pairs.info.type == RObjectType.LIST:
            found[str(plain(pairs.tag.referenced_object or pairs.tag))], pairs = pairs.value
        return found

    def attribute(item: Any, name: str) -> list[Any]:
        found = entries(item.attributes).get(name)
        return [] if found is None else np.ma.asarray(plain(found)).tolist()

    objects = entries(parsed.object).values() if workspace else [parsed.object]
    frames = [each for each in objects if "data.frame" in attribute(each, "class")]
    if len(frames) != 1:
        return {}
    answer: dict[str, Any] = {"labels": {}, "titles": {}, "declared": {}, "left_out": []}
    columns = []
    for name, item in zip(attribute(frames[0], "names"), frames[0].value, strict=True):
        shape = attribute(item, "dim")
        if item.info.type.name not in ("LGL", "INT", "REAL", "STR") or len(shape) > 2:
            answer["left_out"].append(name)
            continue
        cells = _by_class(_cells(plain(item)), lambda key, item=item: attribute(item, key))
        if (labels := entries(item.attributes).get("labels")) is not None:
            codes = np.asarray(plain(labels)).tolist()
            answer["labels"][name] = dict(zip(codes, attribute(labels, "names"), strict=False))
        answer["titles"][name] = next(iter(attribute(item, "label")), None)
        declared = _declared(cells, attribute(item, "na_values"), attribute(item, "na_range"))
        if declared.any():
            for code in cells[declared].unique():
                answer["labels"].get(name, {}).pop(code, None)
            answer["declared"][name], cells = int(declared.sum()), cells.mask(declared)
        count = shape[1] if len(shape) == 2 else 1
        for place, rows in enumerate(np.split(np.arange(len(cells)), count), start=1):
            title = f"{name}.{place}" if count > 1 else name
            columns.append(cells.iloc[rows].reset_index(drop=True).rename(title))
    table = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    return answer | {"table": table, "shape": table.shape}


def _cells(values: np.ndarray) -> pd.Series:
    if isinstance(values, np.ma.MaskedArray):
        kind: Any = "boolean" if values.dtype == bool else float
        return pd.Series(values.data).astype(kind).mask(np.ma.getmaskarray(values))
    return pd.Series(values.astype(values.dtype.newbyteorder("=")))


def _by_class(cells: pd.Series, attribute: Any) -> pd.Series:
    classes = attribute("class")
    if "factor" in classes:
        # addNA makes a level of the missing value, and levels may repeat.
        levels = attribute("levels")
        known = [level for level in dict.fromkeys(levels) if level is not None]
        return pd.Series(pd.Categorical(cells.map(dict(enumerate(levels, start=1))), known))
    if "integer64" in classes:
        whole = pd.Series(cells.to_numpy(float).view(np.int64), dtype="Int64")
        return whole.mask(whole == np.iinfo(np.int64).min)
    for name, seconds in _TIME_UNITS.items():
        if name in classes:
            micros = cells.astype(float) * (seconds * 1e6)
            counts = micros.where(micros.abs() < 9e18).round().astype("Int64")
            times = pd.Series(counts.to_numpy(np.int64, na_value=0).astype("datetime64[us]"))
            times = times.mask(counts.isna())
            return times.dt.tz_localize("UTC") if name == "POSIXct" else times
    return cells


def _declared(cells: pd.Series, values: list[Any], span: list[Any]) -> pd.Series:
    return cells.isin(values) | (cells.between(*span) if span else False)
