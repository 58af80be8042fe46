"""Road networks in the TNTP format of Transportation Networks for Research, and their node files."""

import re
from collections.abc import Iterator

from defloc.errors import InputError, note
from defloc.files.common.columns import Row
from defloc.files.common.input_file import InputFile
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table
from defloc.files.graphs.records import Record
from defloc.files.tables.headers import headings
from defloc.files.tables.lengths import unit_of
from defloc.files.tables.selection import selected
from defloc.model.edge_arrays import Edge

_METADATA = re.compile(r"<([^>]*)>(.*)")
_STANDARD = "init_node term_node capacity length free_flow_time b power speed toll link_type"
# A dialect that opens with NODES:, ZONES:, EDGES: and END, and numbers its nodes from 0.
_ZERO_BASED = "init_node term_node capacity free_flow_time length speed toll b power link_type"
_ZERO_BASED_METADATA = re.compile(r"(NODES|ZONES|EDGES)\s*:(.*)|END")


def tntp_network(file: InputFile) -> RawNetwork:
    table, stated = _links(file.content)
    if stated.get("NUMBER OF LINKS", len(table.rows)) != len(table.rows):
        note(f"the header announces {stated['NUMBER OF LINKS']:,} links, but the file has {len(table.rows):,}")
    table, _ = selected(table, file.options.where)
    column = table.named(file.options.weight or "length")
    edges: list[Edge] = [Record(number, words).edge(0, 1, column) for number, words in table.rows]
    taken = f"TNTP links from field 1 to field 2, length {table.heading(column)} (field {column + 1})"
    zones, unit = stated.get("FIRST THRU NODE", 0), unit_of(table.names[column])
    return RawNetwork(edges, True, taken, edge_table=table, first_through_node=zones, unit=unit)


def _links(text: str) -> tuple[Table, dict[str, int]]:
    """The table of links, and the numbers that the metadata above it states."""
    stated: dict[str, int] = {}
    rows: list[Row] = []
    names, header = _STANDARD.split(), None
    for number, line in _lines(text):
        if line[0] == "<" and (match := _METADATA.match(line)):
            if (name := match[1].strip().upper()) in ("FIRST THRU NODE", "NUMBER OF LINKS"):
                stated[name] = Record(number, match[2].split()).whole(0)
        elif not rows and (match := _ZERO_BASED_METADATA.fullmatch(line)):
            names = _ZERO_BASED.split()
            if match[1] == "EDGES":
                stated["NUMBER OF LINKS"] = Record(number, match[2].split()).whole(0)
        elif line[0] != "~":
            rows.append((number, line.split()))
        elif not rows and re.match(r"~\s*(init|from|tail)", line, re.IGNORECASE):
            header = number, line[1:].strip()
    if not rows:
        raise InputError("no links: a TNTP network has a line for each, and a node file goes with --nodes")
    if header:
        names = _names(*header, max(len(words) for _, words in rows))
    return Table(["", "", *names[2:]], rows, " "), stated


def _names(number: int, line: str, width: int) -> list[str]:
    """Published files may have a field more or less than they have headings, at the end."""
    if "\t" in line:
        return [word.strip() for word in line.split("\t") if word.strip()]
    joined = re.match(r"\S+\s+node\b", line, re.IGNORECASE)
    for count in (width, width - 1, width + 1, *range(3, len(line.split()) + 1)):
        found = headings(line, count)
        if found and not (joined and found[1].casefold() == "node") and (joined or count <= width + 1):
            return found
    raise InputError(f"line {number}: cannot tell the headings of the {width} fields apart; put tabs between them")


def tntp_nodes(text: str) -> Table:
    rows: list[Row] = [(number, line.split()) for number, line in _lines(text) if line[0] not in "~<"]
    has_header = bool(rows) and not rows[0][1][0].isdecimal()
    return Table(rows[0][1] if has_header else ["node", "x", "y"], rows[has_header:], " ")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    stripped = map(str.strip, text.replace(";", " ").split("\n"))
    return ((number, line) for number, line in enumerate(stripped, 1) if line)
