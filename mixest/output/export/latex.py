"""A table for LaTeX."""

import pandas as pd

from mixest.output.export.readable import is_figures, readable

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
        "±": r"$\pm$",
        "′": r"$'$",
        "λ": r"$\lambda$",
        "κ": r"$\kappa$",
    }
)


def latex_table(table: pd.DataFrame, record: str) -> str:
    shown = readable(table)
    alignment = "".join("r" if is_figures(cells) else "l" for _, cells in shown.items())
    head, *rows = (
        " & ".join(" ".join(cell.split()).translate(_ESCAPES) for cell in row) + r" \\"
        for row in [list(shown.columns), *shown.to_numpy().tolist()]
    )
    lines = [
        f"% {record}",
        r"% Needs \usepackage{booktabs} and \usepackage[T1]{fontenc}.",
        rf"\begin{{tabular}}{{{alignment}}}",
        *(r"\toprule", head, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
