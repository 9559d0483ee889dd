"""A benchmark's table as Markdown or LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rich.table import Table

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "-": "-{}", "*": "{*}"}
_LATEX |= {mark: f"\\{mark}" for mark in "&%$#_{}"}


def markdown(table: Table) -> Iterator[str]:
    heading, *rows = ([re.sub(r"([\\|*_`<>&$~!(])", r"\\\1", text) for text in row] for row in _rows(table))
    rule = ["--:" if column.justify == "right" else "---" for column in table.columns]
    return (f"| {' | '.join(row)} |" for row in (heading, rule, *rows))


def latex(table: Table) -> Iterator[str]:
    """It needs the package booktabs."""
    heading, *rows = (
        " & ".join("".join(_LATEX.get(letter, letter) for letter in text) for text in row) + r" \\"
        for row in _rows(table)
    )
    yield rf"\begin{{tabular}}{{{''.join('r' if column.justify == 'right' else 'l' for column in table.columns)}}}"
    yield from (r"\toprule", heading, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}")


def typeset(table: Table, suffix: str) -> str:
    return "".join(f"{line}\n" for line in (latex if suffix == ".tex" else markdown)(table))


def _rows(table: Table) -> list[list[str]]:
    columns = ([column.header, *column.cells] for column in table.columns)
    return [[" ".join(str(cell).split()) for cell in row] for row in zip(*columns, strict=True)]
