"""Tables in, a file out."""

from mixest.writing.safely import require_unprotected, write_atomically
from mixest.writing.sheets import Formatted, Workbook, is_too_long
