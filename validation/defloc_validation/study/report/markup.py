"""Tables as plain text and Markdown. Every cell is escaped, so a name stays text."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from defloc_validation.study.report.fitting import Panel, one_line, panels, wrapped
from defloc_validation.study.report.table import Bold, Table


def plain(table: Table, width: int) -> str:
    """For a terminal of this many columns."""
    return "\n\n".join("\n".join(_plain_lines(panel, width)) for panel in panels(table, width, 2, cell_len))


def _plain_lines(panel: Panel, room: int) -> Iterator[str]:
    def lines(cells: Sequence[str], widths: Sequence[float], left: int, order: int = 1) -> Iterator[str]:
        columns = [wrapped(cell, width, cell_len)[::order] for cell, width in zip(cells, widths, strict=True)]
        for texts in list(zip_longest(*columns, fillvalue=""))[::order]:
            spaces = [" " * int(width - cell_len(text)) for text, width in zip(texts, widths, strict=True)]
            pairs = enumerate(zip(texts, spaces, strict=True))
            yield "  ".join(text + space if at < left else space + text for at, (text, space) in pairs).rstrip()

    if any(panel.spanners):
        texts, _, widths = zip(*panel.spanned(), strict=True)
        yield from lines(texts, widths, len(texts), order=-1)
        yield "  ".join(("-" if text else " ") * int(width) for text, width in zip(texts, widths, strict=True))
    yield from lines(panel.headings, panel.widths, panel.text_columns, order=-1)  # Headings stand on the rule.
    yield "-" * int(panel.span)
    for row in panel.rows:
        if isinstance(row, str):
            yield from wrapped(f"{row}:", room, cell_len)
        else:
            yield from lines(row, panel.widths, panel.text_columns)


def markdown(table: Table) -> str:
    def escaped(cell: str) -> str:
        text = re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", one_line(cell))
        return f"**{text}**" if isinstance(cell, Bold) else text

    def line(cells: list[str]) -> str:
        return "| " + " | ".join(map(escaped, cells)) + " |\n"

    # Markdown has one row of headings, so each repeats its spanner.
    headings = [": ".join(filter(None, each)) for each in zip_longest(table.spanners, table.headings)]
    rule = "|" + "---|" * table.text_columns + "--:|" * (len(headings) - table.text_columns) + "\n"
    footnote = table.footnote and f"\n{escaped(table.footnote)}\n"
    return line(headings) + rule + "".join(map(line, table.rows)) + footnote
