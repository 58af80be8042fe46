"""Tables in LaTeX, needing only the booktabs package. Every cell is escaped, so a name stays text."""

import re
from collections.abc import Iterator

from defloc_validation.study.report.fitting import Panel, one_line, panels, spans, wrapped
from defloc_validation.study.report.table import Bold, Table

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
        "\N{DAGGER}": r"$^\dagger$",
        "\N{DOUBLE DAGGER}": r"$^\ddagger$",
    }
)
# A plain article in \footnotesize, at 10, 11 or 12 pt. Widths are in digits, which are half an em wide.
_PAGE_WIDTH, _COLUMN_GAP, _PAGE_LINES = 77, 1.6, 37
# Methods side by side may be this wide. Shrunk to the page, their type is still about 6 pt.
_SHRUNK_WIDTH, _HEAD_LINES = 126, 4
_SHRINK = r"\noindent\makebox[\linewidth]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_WITHOUT_GRAPHICX = r"\providecommand{\resizebox}[3]{#3}% Without the graphicx package, it is centred and not shrunk."
_GLYPHS = {  # Upper bounds for Computer Modern.
    **dict.fromkeys("0123456789aceogz/*", 1.0),
    **dict.fromkeys("bdhknpquvxy", 1.12),
    **dict.fromkeys(" -fijlrst.,:;()[]I", 0.8),
    **dict.fromkeys("MW", 2.1),
}
_OTHER_GLYPH, _ITALIC_EM = 1.7, 1.04
_LONGEST_PIECE = 4  # characters of an overlong word between two places where it may break


def latex(table: Table) -> str:
    """One tabular, or as many as keep each within a page."""
    room, gap = _SHRUNK_WIDTH if table.spanners else _PAGE_WIDTH, _COLUMN_GAP
    parts = [part for panel in panels(table, room, gap, _typeset_width) for part in _by_page(panel)]
    if table.spanners:
        tabulars = [f"{_SHRINK}\n{_tabular(stack)}}}}}%" for stack in _stacks(parts)]
    else:
        tabulars = [f"\\noindent{_tabular([part])}" for part, _ in parts]
    lines = [rf"{{\footnotesize\setlength{{\tabcolsep}}{{{gap / 4:g}em}}", *[_WITHOUT_GRAPHICX] * bool(table.spanners)]
    lines.append("\n\\par\\bigskip\n".join(tabulars))
    if table.footnote:
        lines.append(rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\scriptsize\sloppy {_text(table.footnote)}}}")
    return "\n".join([*lines, "\\par}\n"])


def _typeset_width(text: str) -> float:
    return sum(_GLYPHS.get(character, _OTHER_GLYPH) for character in text)


def _by_page(panel: Panel) -> Iterator[tuple[Panel, int]]:
    """Its parts, with their lines. A group that runs on to the next page is headed there again."""
    rows: list[list[str] | str] = []
    heading: list[str] = []
    used, headed = 0, False
    spanners = (len(wrapped(text, width, _typeset_width)) for text, _, width in panel.spanned() if text)
    taken = max(spanners, default=0) + _HEAD_LINES * bool(panel.spanners)  # The footnote needs room too.
    for row in panel.rows:
        if isinstance(row, str):
            heading, headed = [row], False
            continue
        above = sum(len(wrapped(text, panel.span, _typeset_width)) for text in heading)
        height = max(len(wrapped(*each, _typeset_width)) for each in zip(row, panel.widths, strict=True))
        if rows and taken + used + height + above * (not headed) > _PAGE_LINES:
            yield panel._replace(rows=rows), taken + used
            rows, used, headed = [], 0, False
        if not headed:
            rows, used, headed = [*rows, *heading], used + above, True
        rows.append(row)
        used += height
    yield panel._replace(rows=rows), taken + used


def _stacks(parts: list[tuple[Panel, int]]) -> list[list[Panel]]:
    """Panels that share a page share a tabular too, so that their columns line up and shrink alike."""
    stacks: list[list[Panel]] = []
    used = 0
    for panel, lines in parts:
        if stacks and used + lines <= _PAGE_LINES and stacks[-1][0].headings[: len(panel.headings)] == panel.headings:
            stacks[-1].append(panel)
            used += lines
        else:
            stacks.append([panel])
            used = lines
    return stacks


def _tabular(stack: list[Panel]) -> str:
    kinds = ["l" if column < stack[0].text_columns else "r" for column in range(len(stack[0].widths))]
    body = "\\midrule[\\heavyrulewidth]\n".join(_head(panel, kinds) + _body(panel) for panel in stack)
    return f"\\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + " \\\\\n"


def _head(panel: Panel, kinds: list[str]) -> str:
    above = ""
    if any(panel.spanners):
        stacked = ((count, _stacked(text, width, "c")) for text, count, width in panel.spanned())
        cells = [f"\\multicolumn{{{count}}}{{c}}{{{text}}}" for count, text in stacked]
        rules = [f"\\cmidrule(l){{{at.start + 1}-{at.stop}}}" for text, at in spans(panel.spanners) if text]
        above = _line(cells) + "".join(rules) + "\n"
    return above + _line([*map(_stacked, panel.headings, panel.widths, kinds)]) + "\\midrule\n"


def _body(panel: Panel) -> str:
    body = ""
    for row in panel.rows:
        if isinstance(row, str):
            text = _boxed(row, panel.span / _ITALIC_EM)
            body += _line([f"\\multicolumn{{{len(panel.widths)}}}{{@{{}}l@{{}}}}{{\\itshape {text}}}"])
        else:
            body += _line([*map(_boxed, row, panel.widths)])
    return body


def _text(text: str) -> str:
    escaped = one_line(text).translate(_LATEX)
    return f"\\textbf{{{escaped}}}" if isinstance(text, Bold) else "--" if text == "-" else escaped


def _stacked(heading: str, width: float, kind: str) -> str:
    lines = [text.translate(_LATEX) for text in wrapped(heading, width, _typeset_width)]
    stack = "\\\\".join(lines)
    return stack if len(lines) == 1 else f"\\begin{{tabular}}[b]{{@{{}}{kind}@{{}}}}{stack}\\end{{tabular}}"


def _boxed(text: str, width: float) -> str:
    """The text, as a paragraph of this width if it is wider."""
    if _typeset_width(text) <= width:
        return _text(text)
    words = []
    for word in text.split():
        pieces = [word] if _typeset_width(word) <= width else re.findall(f".{{1,{_LONGEST_PIECE}}}", word)
        words.append("\\allowbreak{}".join(piece.translate(_LATEX) for piece in pieces))
    return f"\\parbox[t]{{{width / 2:.2f}em}}{{\\raggedright {' '.join(words)}\\strut}}"
