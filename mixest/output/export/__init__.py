"""Results as files: CSV, JSON, LaTeX, a workbook, a report, and the code that reproduces them."""

from mixest.output.export.document import Document
from mixest.output.export.documents import (
    comparison_document,
    estimation_document,
    own_work,
    plan_document,
    proportion_rows,
    selection_document,
    study_document,
    table_document,
    weights_by_unit,
)
from mixest.output.export.files import WRITERS, require_writable
from mixest.output.export.readable import heading, is_figures, readable, shown_columns
from mixest.output.export.sentences import difference_sentence, headline, truth_sentence
from mixest.output.export.snippets import Code, call, map_code, own_lines, result_line, snippet
