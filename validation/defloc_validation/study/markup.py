"""Tables as plain text, Markdown and LaTeX. Every cell is escaped, so a name stays text."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from rich.cells import cell_len

from defloc_validation.study.comparison import Table
from defloc_validation.study.fitting import Panel, one_line, panels, wrapped

_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # Bare, they would join the line break before.
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
# A plain article in \footnotesize, at 10, 11 or 12 pt. Widths are in digits, which are half an em wide.
_PAGE_WIDTH, _COLUMN_GAP, _PAGE_LINES = 77, 1.6, 37
_GLYPHS = {  # Upper bounds for Computer Modern.
    **dict.fromkeys("0123456789aceogz/", 1.0),
    **dict.fromkeys("bdhknpquvxy", 1.12),
    **dict.fromkeys(" -fijlrst.,:;()[]I", 0.8),
    **dict.fromkeys("MW", 2.1),
}
_OTHER_GLYPH, _ITALIC_EM = 1.7, 1.04
_LONGEST_PIECE = 4  # characters of an overlong word between two places where it may break


def plain(table: Table, width: int) -> str:
    """For a terminal of this many columns."""
    return "\n\n".join("\n".join(_plain_lines(panel, width)) for panel in panels(table, width, 2, cell_len))


def _plain_lines(panel: Panel, room: int) -> Iterator[str]:
    def padded(column: int, text: str) -> str:
        space = " " * int(panel.widths[column] - cell_len(text))
        return text + space if column < panel.text_columns else space + text

    def lines(cells: list[str], order: int = 1) -> Iterator[str]:
        columns = [wrapped(cell, width, cell_len)[::order] for cell, width in zip(cells, panel.widths, strict=True)]
        for texts in list(zip_longest(*columns, fillvalue=""))[::order]:
            yield "  ".join(padded(*each) for each in enumerate(texts)).rstrip()

    yield from lines(panel.headings, order=-1)  # Headings stand on the rule.
    yield "-" * int(panel.span)
    for row in panel.rows:
        yield from wrapped(f"{row}:", room, cell_len) if isinstance(row, str) else lines(row)


def markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", one_line(cell)) for cell in cells) + " |\n"

    rule = "|" + "---|" * table.text_columns + "--:|" * (len(table.headings) - table.text_columns) + "\n"
    return line(table.headings) + rule + "".join(map(line, table.rows))


def latex(table: Table) -> str:
    """Tabulars that need only the booktabs package: one, or as many as keep each within a page."""
    parts = [part for panel in panels(table, _PAGE_WIDTH, _COLUMN_GAP, _typeset_width) for part in _by_page(panel)]
    body = "\\par\\bigskip\n".join(map(_tabular, parts))
    return f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{{_COLUMN_GAP / 4:g}em}}\n{body}\\par}}\n"


def _typeset_width(text: str) -> float:
    return sum(_GLYPHS.get(character, _OTHER_GLYPH) for character in text)


def _by_page(panel: Panel) -> Iterator[Panel]:
    """A group that runs on to the next page is headed there again."""
    rows: list[list[str] | str] = []
    heading: list[str] = []
    used, headed = 0, False
    for row in panel.rows:
        if isinstance(row, str):
            heading, headed = [row], False
            continue
        above = sum(len(wrapped(text, panel.span, _typeset_width)) for text in heading)
        height = max(len(wrapped(*each, _typeset_width)) for each in zip(row, panel.widths, strict=True))
        if rows and used + height + above * (not headed) > _PAGE_LINES:
            yield panel._replace(rows=rows)
            rows, used, headed = [], 0, False
        if not headed:
            rows, used, headed = [*rows, *heading], used + above, True
        rows.append(row)
        used += height
    yield panel._replace(rows=rows)


def _tabular(panel: Panel) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(cells) + " \\\\\n"

    kinds = ["l" if column < panel.text_columns else "r" for column in range(len(panel.widths))]
    body = ""
    for row in panel.rows:
        if isinstance(row, str):
            text = _boxed(row, panel.span / _ITALIC_EM)
            body += line([f"\\multicolumn{{{len(kinds)}}}{{@{{}}l@{{}}}}{{\\itshape {text}}}"])
        else:
            body += line([*map(_boxed, row, panel.widths)])
    head = line([*map(_stacked, panel.headings, panel.widths, kinds)])
    ruled = f"\\toprule\n{head}\\midrule\n{body}\\bottomrule\n"
    return f"\\noindent\\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}\n{ruled}\\end{{tabular}}\n"


def _stacked(heading: str, width: float, kind: str) -> str:
    lines = [text.translate(_LATEX) for text in wrapped(heading, width, _typeset_width)]
    stack = "\\\\".join(lines)
    return stack if len(lines) == 1 else f"\\begin{{tabular}}[b]{{@{{}}{kind}@{{}}}}{stack}\\end{{tabular}}"


def _boxed(text: str, width: float) -> str:
    """The text, as a paragraph of this width if it is wider."""
    if _typeset_width(text) <= width:
        return text.translate(_LATEX)
    words = []
    for word in text.split():
        pieces = [word] if _typeset_width(word) <= width else re.findall(f".{{1,{_LONGEST_PIECE}}}", word)
        words.append("\\allowbreak{}".join(piece.translate(_LATEX) for piece in pieces))
    return f"\\parbox[t]{{{width / 2:.2f}em}}{{\\raggedright {' '.join(words)}\\strut}}"
