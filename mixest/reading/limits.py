"""How large a file may be. Each limit is checked before the memory is spent."""

from mixest.errors import MixestError

MOST_UPLOAD_BYTES = 200 * 2**20
MOST_BYTES = 2 * 2**30
MOST_ROWS = 20_000_000
MOST_COLUMNS = 20_000


def require_bytes(count: int) -> None:
    if count > MOST_BYTES:
        raise MixestError(
            "The file holds more than the limit of 2 GB when unpacked. Keep only the columns that "
            "are needed."
        )


def require_shape(rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise MixestError(
            "The file has more than the limit of 20 million rows. Split the population into parts."
        )
    if columns > MOST_COLUMNS:
        raise MixestError(
            f"The file has more than the limit of {MOST_COLUMNS:,} columns. Check the separator, "
            "or keep only the columns that are needed."
        )
    require_bytes(8 * rows * columns)
