"""Tables in, a file out."""

from mixest.writing.safely import write_atomically
from mixest.writing.sheets import Workbook, is_too_long
