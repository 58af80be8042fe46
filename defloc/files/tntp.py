"""Road networks in the TNTP format of Transportation Networks for Research, and their node files."""

import re
from collections.abc import Iterator

from defloc.errors import InputError, note, shown
from defloc.files.records import Fields, link
from defloc.files.roads import Dialect, Roads
from defloc.files.sheets import Columns, Row
from defloc.model.labels import Label
from defloc.support import limits

_METADATA = re.compile(r"<([^>]*)>(.*)")
_STANDARD = [
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
]


def tntp_network(text: str, dialect: Dialect) -> Roads:
    stated: dict[str, int] = {}
    edges: list[tuple[Label, Label, float]] = []
    names, column = _STANDARD, 0
    for number, line in _lines(text):
        if line[0] == "<" and (match := _METADATA.match(line)):
            if (name := match[1].strip().upper()) in ("FIRST THRU NODE", "NUMBER OF LINKS"):
                stated[name] = Fields(number, match[2].split()).whole(0)
        elif line[0] == "~":
            if not edges and re.match(r"~\s*(init|from|tail)", line, re.IGNORECASE):
                words = line[1:].strip().split("\t") if "\t" in line[1:].strip() else line[1:].split()
                names = [word.strip() for word in words if word.strip()]
        else:
            if not edges:
                column = Columns(["", "", *names[2:]], [], None).named(dialect.weight or "length")
            edges.append(link(number, line.split(), (0, 1, column)))
    if not edges:
        raise InputError("no links: a TNTP network has a line for each, and a node file goes with --nodes")
    if dialect.weight is None:
        note(f"lengths are from the column {shown(names[column])}; --weight names another")
    if stated.get("NUMBER OF LINKS", len(edges)) != len(edges):
        note(f"the header announces {stated['NUMBER OF LINKS']:,} links, but the file has {len(edges):,}")
    return Roads(edges, directed=True, first_through_node=stated.get("FIRST THRU NODE", 0))


def tntp_nodes(text: str) -> Columns:
    rows: list[Row] = [(number, line.split()) for number, line in _lines(text) if line[0] not in "~<"]
    has_header = bool(rows) and not rows[0][1][0].isdecimal()
    return Columns(rows[0][1] if has_header else ["node", "x", "y"], rows[has_header:], " ")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    limits.within(text.count("\n"), limits.MOST_ROWS, "lines")
    stripped = map(str.strip, text.replace(";", " ").split("\n"))
    return ((number, line) for number, line in enumerate(stripped, 1) if line)
