"""A drawn sample: what `draw` gives, what its file holds, and what `estimate` reads back."""

from mixest.analyses.selection.record import FIELD_COLUMNS, DrawnDesign, SelectionRecord
from mixest.analyses.selection.result import Selection
from mixest.analyses.selection.stored import read_record, with_ids_as_text
