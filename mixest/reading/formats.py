"""Tell a file's format from its content, whatever its name, and unpack it if it is compressed."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from mixest.errors import MixestError
from mixest.reading.limits import require_bytes, require_shape

FORMATS = {
    "text": "Text",
    "workbook": "Spreadsheet",
    "sav": "SPSS",
    "por": "SPSS portable",
    "dta": "Stata",
    "sas7bdat": "SAS",
    "xport": "SAS transport",
    "parquet": "Parquet",
    "r": "R",
}
_SIGNATURES = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "sav": rb"\$FL[23]@",
    "por": rb"(?s).{0,480}?S[\r\n]*P[\r\n]*S[\r\n]*S[\r\n]*P[\r\n]*O[\r\n]*R[\r\n]*T[\r\n]*A",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "parquet": rb"PAR1[\x00-\x1f]",
    "r": rb"(RDX[23]\n)?X\n\x00\x00\x00[\x02\x03]|(RDA[23]\r?\n)?A\r?\n[23]\r?\n\d{6}\r?\n",
}
_PACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_BROKEN = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


def format_of(content: bytes) -> str:
    return next((name for name, start in _SIGNATURES.items() if re.match(start, content)), "text")


def unpacked(content: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file, or of a zip archive of one file."""
    try:
        if content.startswith(b"PK\x03\x04"):
            return _unzipped(content)
        for start, opener in _PACKERS.items():
            if re.match(start, content):
                with opener(io.BytesIO(content)) as stream:
                    return _read_within_limits(stream)
    except MixestError:
        raise
    except (*_BROKEN, zipfile.BadZipFile):
        raise MixestError(
            "The file is damaged, cut short or locked by a password. Save or copy it again."
        ) from None
    return content


def _unzipped(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_bytes(sum(member.file_size for member in archive.infolist()))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return content
        files = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
        if len(files) != 1:
            raise MixestError(f"The archive holds {len(files)} files. Unpack it and choose one.")
        with archive.open(files[0]) as stream:
            return _read_within_limits(stream)


def _read_within_limits(stream: IO[bytes]) -> bytes:
    """Measure the unpacked size first, so that a small archive cannot fill the memory."""
    chunk, counts = stream.read(2**24), np.zeros(256, dtype=np.int64)
    is_text = format_of(chunk) == "text"
    while chunk:
        require_bytes(stream.tell())
        if is_text:
            for mark in b",;\t|\n":
                counts[mark] += np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark)
            require_shape(int(counts[ord("\n")]) - 1, 1)
            require_bytes(8 * int(counts.max()))
        chunk = stream.read(2**24)
    stream.seek(0)
    return stream.read()
