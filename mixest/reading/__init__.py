"""Files in, a table out."""

from mixest.reading.delimited import SEPARATORS
from mixest.reading.limits import MOST_UPLOAD_BYTES
from mixest.reading.numbers import typed_number
from mixest.reading.reader import read_content, read_file, read_table
from mixest.reading.source import Findings, Overrides, findings_of
