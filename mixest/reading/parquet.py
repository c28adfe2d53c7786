"""Read a Parquet file, but check the size of its contents before they are unpacked."""

import io
from contextlib import suppress
from typing import Any

import pandas as pd

from mixest.errors import MixestError
from mixest.reading import limits
from mixest.reading.isolation import unreadable


def read_parquet(content: bytes) -> dict[str, Any]:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        details = file.metadata
        limits.require_shape(details.num_rows, details.num_columns)
        groups = map(details.row_group, range(details.num_row_groups))
        limits.require_bytes(sum(group.total_byte_size for group in groups))
        nested = [each.name for each in file.schema_arrow if pyarrow.types.is_nested(each.type)]
        _require_unpacked_size(content, [each for each in file.schema if each.path == each.name])
        flat = [name for name in file.schema_arrow.names if name not in nested]
        arrow = file.read(flat if nested else None)
        arrow.validate(full=True)
        # Without these, integers with a blank would become floats, and long ids would merge.
        exact = {pyarrow.int64(): pd.Int64Dtype(), pyarrow.uint64(): pd.UInt64Dtype()}
        return {"table": arrow.to_pandas(types_mapper=exact.get), "left_out": nested}
    except MixestError:
        raise
    # Damaged metadata surfaces from pyarrow and pandas as errors of every kind.
    except Exception:
        raise unreadable("parquet") from None


def _require_unpacked_size(content: bytes, columns: list[Any]) -> None:
    """A repeated string is stored once, so add up the length of its copies without making them."""
    import pyarrow.compute
    import pyarrow.parquet

    texts = [each.name for each in columns if each.physical_type == "BYTE_ARRAY"]
    file = pyarrow.parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts)
    size = file.metadata.num_rows * sum(max(each.length or 0, 8) for each in columns)
    limits.require_bytes(size)
    for name in texts:
        # Some encodings cannot be read as a dictionary. Those store every copy anyway.
        with suppress(OSError, NotImplementedError, AttributeError):
            for batch in file.iter_batches(2**20, columns=[name]):
                cells = batch.column(0)
                lengths = pyarrow.compute.binary_length(cells.dictionary).take(cells.indices)
                size += pyarrow.compute.sum(lengths).as_py() or 0
                limits.require_bytes(size)
