"""A table for LaTeX."""

import re
import unicodedata

from anyascii import anyascii

from mixest.output.export.document import Document
from mixest.output.export.readable import is_figures

NEEDS = r"% Needs \usepackage{booktabs} and \usepackage[T1]{fontenc}; for Cyrillic, [T2A,T1]."
_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        # Braces keep these from being read as options of the row break before them.
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
    }
)
_SIGNS = (
    {"±": r"\pm", "−": "-", "×": r"\times", "÷": r"\div", "·": r"\cdot", "√": r"\surd"}
    | {"≥": r"\geq", "≤": r"\leq", "≠": r"\neq", "≈": r"\approx"}
    | {"→": r"\rightarrow", "←": r"\leftarrow"}
    | {"′": "'", "∞": r"\infty", "°": r"^\circ", "µ": r"\mu"}
)
# The other capitals look like Latin ones, and have no command.
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_CYRILLIC = re.compile("([А-яЁёЂЄ-Ќђє-ќЎўЏџҐґ]+)")
# What pdfLaTeX sets in the T1 encoding, besides ASCII.
_LATIN = re.compile("[À-ÖØ-öø-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž–—‘’“”„«»…£€§¡¿]")


def escaped(cell: str) -> str:
    """Cyrillic is set as it is if the document has the T2A encoding, and else in Latin letters."""
    parts = _CYRILLIC.split(unicodedata.normalize("NFC", " ".join(cell.split())))
    return "".join(
        rf"\ifcsname T@T2A\endcsname{{\fontencoding{{T2A}}\selectfont {part}}}"
        rf"\else{{{anyascii(part).translate(_ESCAPES)}}}\fi{{}}"
        if position % 2
        else "".join(map(_character, part))
        for position, part in enumerate(parts)
    )


def _character(character: str) -> str:
    base = unicodedata.normalize("NFD", character)[0].replace("ς", "σ")
    if character in _SIGNS:
        return f"${_SIGNS[character]}$"
    if base in _GREEK:
        name = unicodedata.name(base).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.capitalize() if base.isupper() else name.lower()}$"
    if _LATIN.match(character):
        return character
    return anyascii(character).translate(_ESCAPES) if character.isprintable() else ""


def latex_table(document: Document) -> str:
    shown = document.readable(next(iter(document.tables)))
    alignment = "".join("r" if is_figures(cells) else "l" for _, cells in shown.items())
    head, *rows = (
        " & ".join(escaped(cell) for cell in row) + r" \\"
        for row in [list(shown.columns), *shown.to_numpy().tolist()]
    )
    lines = [
        f"% {document.record}",
        NEEDS,
        rf"\begin{{tabular}}{{{alignment}}}",
        *(r"\toprule", head, r"\midrule", *rows, r"\bottomrule"),
        *[rf"\multicolumn{{{shown.shape[1]}}}{{l}}{{{document.caution}}}"] * bool(document.caution),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
