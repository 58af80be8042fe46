"""A text file or a sheet with a row for each edge: its header, its count line, and what only looks like one."""

import ast
import re
from dataclasses import replace

import numpy as np

from defloc.errors import InputError, note, shown
from defloc.files.common.columns import Row
from defloc.files.common.input_file import InputFile, ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table, of_records, usual_name
from defloc.files.tables import cells
from defloc.files.tables.edges import FROM, TO, by_ids, end_columns, table_network
from defloc.files.tables.headers import headers, under_header
from defloc.files.tables.lengths import LENGTH_NAMES
from defloc.files.tables.selection import selected
from defloc.files.tables.sheets import MARKS, SAMPLE, Sheet, first_lines, is_data
from defloc.model.labels import whole_number
from defloc.support import limits

_PANDAS = ["", "0", "1", "2"]  # with an index and no names
GEOMETRY = {"wkt", "geometry", "geom", "thegeom", "wktgeom", "wkbgeometry", "geomwkt"}
_SAYS_DIRECTED = re.compile(r"#\s*Directed graph|%\s*asym\b")  # SNAP, and KONECT
_WITH_ATTRIBUTES = re.compile(r"\s*(?:([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+|([^\t,;]+)[\t,;]([^\t,;]+)[\t,;])(\{.*\})\s*")
TOTALS = re.compile(r"(grand |sub)?(totals?|sum):?", re.IGNORECASE)
_NOTHING = {"", "-", "inf", "na", "nan", "x"}
_LONGEST_ATTRIBUTES = 10**6


def edge_rows(sheet: Sheet, options: ReadOptions) -> Table:
    """The sheet's rows of edges, under their header."""
    table = _under_header(sheet, options)
    if not table.rows:
        raise InputError("the table has a header but no edges")
    *others, last = table.cells(0)
    if TOTALS.fullmatch(last) and others and all(map(cells.is_number, others[:SAMPLE])):
        raise InputError(f"{table.row_name(-1)} looks like a row of totals; remove it")
    return table


def geometry_column(table: Table, options: ReadOptions) -> int | None:
    """The column of lines in well-known text, if the rows are to be joined by those and not by ids."""
    drawn = None in end_columns(table, options) or options.by_place
    return next(iter(table.matching(GEOMETRY)), None) if drawn else None


def edge_columns(table: Table, options: ReadOptions) -> tuple[int | None, int | None, ReadOptions]:
    """Those of the two ends, and options that name the length's if only its position shows it."""
    tail, head = end_columns(table, options)
    if _goes_by_position(table):
        length = table.named(options.weight) if options.weight else None
        spare = (column for column in range(3) if column not in (tail, head, length))
        tail, head = (next(spare) if column is None else column for column in (tail, head))
        if len(table.names) == 3 and not (options.weight or options.unit_lengths):
            options = replace(options, weight=str(next(spare) + 1))
    return tail, head, options


def _goes_by_position(table: Table) -> bool:
    return not any(table.names) and len(table.names) <= 3


def edge_list_network(table: Table, sheet: Sheet, options: ReadOptions) -> RawNetwork:
    tail, head, options = edge_columns(table, options)
    if _goes_by_position(table):
        note(f"no header: {table.row_name(0)} is read as the first edge")
        if _is_lattice(table):
            note("the rows look like the cells of a raster, and not edges; if they are, end the file's name in .xyz")
    if tail is None or head is None:
        flags = [flag for flag, column in (("--from-column", tail), ("--to-column", head)) if column is None]
        flags += ["--weight"] * (not (options.weight or options.unit_lengths or table.matching(LENGTH_NAMES)))
        names = ", ".join(shown(name) for name in table.names if name)
        has = f"the columns are {names}" if names else f"there is no header, and there are {len(table.names)} columns"
        raise InputError(
            f"cannot tell which columns hold the edges: {has}; give {', '.join(flags)} (a name, or a position from 1)"
        )
    raw = table_network(table, by_ids(table, tail, head, options), options)
    if raw.directed is None and any(map(_SAYS_DIRECTED.match, sheet.lines[:SAMPLE])):
        return replace(raw, directed=True, direction="as its comment says")
    return raw


def _is_lattice(table: Table) -> bool:
    """Whether its first two columns pair each of some evenly spaced numbers with each of some others."""
    xs, ys = ({*table.cells(column)} for column in (0, 1))
    if len(table.names) != 3 or min(len(xs), len(ys)) < 2 or len(xs) * len(ys) > 1.5 * len(table.rows):
        return False
    try:
        gaps = [np.diff(sorted(map(float, each))) for each in (xs, ys)]
    except ValueError:
        return False
    return (
        len(table.rows) > max(len(xs), len(ys)) + 2
        and all(np.allclose(each, gaps[0][0], 0.01) for each in gaps)
        and (gaps[0][0] != 1 or len(xs) * len(ys) == len(table.rows))
    )


def _under_header(sheet: Sheet, options: ReadOptions) -> Table:
    given = [name for name in (options.from_column, options.to_column, options.weight) if name and not name.isdecimal()]

    def is_header(row: list[str]) -> bool:
        names = set(map(usual_name, row))
        if len(row) < 2 or any(map(cells.is_number, row[-1:])):
            return row == _PANDAS or (len(row) == 1 and names <= GEOMETRY and sheet.rows[0][1] is row)
        named = given and names.issuperset(map(usual_name, given))
        return bool(
            named or names & GEOMETRY or (names & FROM and names & TO) or (len(row) > 2 and names & LENGTH_NAMES)
        )

    _, heading = next(headers(sheet, is_header), (0, None))
    plain = [row for row in sheet.rows if not row[1][0].startswith(MARKS)]
    if heading in (None, _PANDAS) and not options.from_column:
        _refuse_a_matrix([row for _, row in plain if len(row) > 1 or not row[0][:1].isalpha()])
    if heading is None and (counts := _count_line(plain, sheet, options)):
        sheet = replace(sheet, rows=[row for row in sheet.rows if row is not counts])
    least = 3 if any(is_data(row, 3) for _, row in sheet.rows[:SAMPLE]) else 2
    table, has_header = under_header(sheet, is_header, least)
    if table.names == _PANDAS:
        return replace(table, names=["", "from", "to", "length"])
    first = table.rows[0][1] if not has_header else []
    # In two columns of names, nothing tells a header from an edge.
    numbered = len(first) > 2 or all(cells.is_number(row[0]) for _, row in table.rows[1:SAMPLE] or table.rows)
    if first and numbered and not any(map(cells.is_number, first)):
        return replace(table, names=first, rows=table.rows[1:])
    return table


def _refuse_a_matrix(rows: list[list[str]]) -> None:
    """A square of cells with nothing on its diagonal, or with the same names above it and beside it."""

    def nothing(row: list[str], column: int) -> bool:
        return column >= len(row) or row[column].casefold() in _NOTHING or whole_number(row[column]) == 0

    for top, left in ((0, 0), (1, 1), (1, 0)):
        body = rows[top:]
        size = len(body)
        if size < 3 - left or max(map(len, rows)) != size + left or (top and len(rows[0]) < size):
            continue
        if not left and cells.is_number(rows[0][0]) == bool(top):  # Only a row of names may stand above it.
            continue
        named = left and rows[0] != _PANDAS and rows[0][-size:] == [row[0] for row in body]
        hollow = all(nothing(row, index + left) for index, row in enumerate(body))
        # A number in the corner is more often the start of an edge.
        if (named and hollow) if left and len(rows[0]) > size and cells.is_number(rows[0][0]) else (named or hollow):
            raise InputError(
                f"this is a {size} by {size} matrix, not a list of edges; write a row of from, to and length for each "
                "pair of neighbours, or save it in Matrix Market form (if it is a list, give --from-column)"
            )


def _count_line(rows: list[Row], sheet: Sheet, options: ReadOptions) -> Row | None:
    """The first row, if it gives the numbers of nodes and edges, as in OR-Library's files."""
    rows = rows[next((index for index, (_, row) in enumerate(rows) if len(row) > 1), 0) :]
    if options.count_line is not None or len(rows) < 2:
        return rows[0] if options.count_line and rows else None
    number, first = rows[0]
    counts = [whole_number(text) for text in first]
    if len(first) < 2 or None in counts:
        return None
    nodes, edges = counts[0] or 0, counts[2 if len(counts) == 3 and counts[0] == counts[1] else 1] or 0
    if len(rows) - 1 not in (counts[1], edges, 2 * edges):
        return None
    ids = {whole_number(text) for _, row in rows[1:] for text in row[:2]}
    if None in ids or max(each or 0 for each in ids) > nodes or len(ids) > nodes:
        return None
    fits = sheet.delimiter in (" ", "\t") and nodes == len(ids) and len(rows) - 1 != 2 * edges
    if not fits and len(first) == len(rows[1][1]):
        raise InputError(
            f"line {number} could be an edge, or the numbers of nodes and edges; give --count-line or --no-count-line"
        )
    note(f"line {number} is taken as the numbers of nodes and edges; --no-count-line reads it as an edge")
    return rows[0]


def has_attributes(text: str) -> bool:
    """Whether this is an edge list as networkx writes it, such as: a b {'weight': 4}"""
    lines = (line for line in first_lines(text, SAMPLE) if line.strip() and not line.startswith(MARKS))
    return bool(_WITH_ATTRIBUTES.fullmatch(next(lines, "")[:_LONGEST_ATTRIBUTES]))


def networkx_list(file: InputFile) -> RawNetwork:
    """Read here, since networkx's own reader drops what follows a # and any line that is cut short."""
    text, options = file.content, file.options
    numbers, ends, records = [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith("#"):
            continue
        limits.within(len(line), _LONGEST_ATTRIBUTES, f"characters, in line {number}")
        try:
            match = _WITH_ATTRIBUTES.fullmatch(line)
            record = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", match[5])) if match else None
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            record = None
        if not match or not isinstance(record, dict):
            raise InputError(f"line {number}: expected two nodes and their {{attributes}}, not {shown(line)}")
        numbers.append(number)
        ends.append([(match[1] or match[3]).strip(), (match[2] or match[4]).strip()])
        records.append(record)
    table = of_records(records, "line", numbers)
    rows = [(number, [*pair, *row]) for pair, (number, row) in zip(ends, table.rows, strict=True)]
    table, _ = selected(replace(table, names=["", "", *table.names], rows=rows), options.where)
    return table_network(table, by_ids(table, 0, 1, options), options)
