"""From a path to an instance: which kind of file it is, and what goes with it."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from defloc.errors import InputError, located, note, shown
from defloc.files import posing, sheets
from defloc.files.bundled import bundled
from defloc.files.dimacs import dimacs_network, dimacs_nodes
from defloc.files.edge_list import edge_list
from defloc.files.graphml import graphml_network
from defloc.files.node_table import NodeTable, node_columns, some
from defloc.files.roads import Dialect, Roads
from defloc.files.tntp import tntp_network, tntp_nodes
from defloc.instance import Instance, network_of
from defloc.model.labels import Label
from defloc.model.quantities import Number
from defloc.support.arguments import switch
from defloc.support.documents import parsed_json
from defloc.support.text import decoded, read_bytes
from defloc.support.writing import PathLike

_KINDS = {".json": "json", ".tntp": "tntp", ".gr": "dimacs", ".co": "dimacs", ".graphml": "xml", ".xml": "xml"}
_OPENINGS = {
    "json": r'\s*\{\s*"',
    "xml": r"\s*<(\?xml|graphml)",
    "tntp": r"\s*<NUMBER OF",
    "dimacs": r"(c.*\n)*p (sp|aux) ",
}


def read(
    path: PathLike,
    *,
    sources: Iterable[Label] | None = None,
    cores: Iterable[Label] | None = None,
    alpha: Number | None = None,
    beta: Number | None = None,
    facilities: int | None = None,
    budgets: Mapping[str, Number] | None = None,
    nodes: PathLike | None = None,
    directed: bool | None = None,
    weight: str | None = None,
    from_column: str | None = None,
    to_column: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    ids: str | None = None,
    sheet: str | None = None,
    nodes_sheet: str | None = None,
) -> Instance:
    """Read an instance file, a network, or "example:NAME" or "library:NAME" for one that ships with defloc.

    A network is an edge list (CSV, TSV or xlsx), GraphML, TNTP or DIMACS, gzipped or not. It needs `sources`,
    `cores`, `alpha`, `beta`, and `facilities` or `budgets`, which maps columns of the table `nodes` to their
    limits. For an instance file these replace what the file says. The arguments from `weight` on settle what a
    file leaves open; docs/files.md explains them. Notes go to the logger "defloc".
    """
    dialect = Dialect(weight, from_column, to_column, encoding, delimiter, decimal, ids, sheet, nodes_sheet)
    if not isinstance(budgets, Mapping | None) or not all(isinstance(name, str) for name in budgets or ()):
        raise InputError(f"budgets must map the names of columns to limits, not {shown(budgets)}")
    given = {
        "sources": sources,
        "cores": cores,
        "alpha": alpha,
        "beta": beta,
        "facilities": facilities,
        "budgets": budgets,
    }
    given = {name: value for name, value in given.items() if value is not None}
    if directed is not None:
        given["directed"] = switch("directed", directed)
    with located(path):
        file = bundled(str(path)) or Path(path)
        content = _content(file, dialect)
    if nodes is None and nodes_sheet:
        nodes = path
    if nodes is None and isinstance(content, Roads) and (nodes := _companion(file)):
        note(f"coordinates are from {nodes}")
    instance = _posed(path, content, nodes, given, dialect) if given or nodes or isinstance(content, Roads) else content
    if instance.resolution:
        note(f"numbers with more than six decimal places were rounded to {instance.resolution:f}")
    return instance


def _unpacked(file: Path) -> Path:
    return Path(re.sub(r"(?i)\.gz$", "", file.name))


def _opened(file: Path, dialect: Dialect, of_nodes: bool) -> tuple[str, Any]:
    """The file's kind and its text, or "table" and its rows. The suffix decides, or else how the text opens."""
    data, least = read_bytes(file), 2 if of_nodes else 3
    if data.startswith(b"PK\x03\x04"):
        wanted, other = (dialect.nodes_sheet, dialect.sheet) if of_nodes else (dialect.sheet, dialect.nodes_sheet)
        return "table", sheets.workbook(data, wanted, least, other)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old or password-protected Excel file; save it as plain xlsx or as CSV")
    text = decoded(data, dialect.encoding, file)
    if not text.strip():
        raise InputError("the file is empty")
    by_opening = (kind for kind, opening in _OPENINGS.items() if re.match(opening, text[:10_000]))
    kind = _KINDS.get(_unpacked(file).suffix.lower()) or next(by_opening, None)
    return (kind, text) if kind else ("table", sheets.delimited(text, dialect.delimiter, least))


def _content(file: Path, dialect: Dialect) -> Instance | Roads:
    kind, content = _opened(file, dialect, of_nodes=False)
    if dialect.weight and kind in ("json", "dimacs"):
        note("--weight is not used: this kind of file has one length for each edge")
    if kind == "json":
        return Instance.from_dict(parsed_json(content))
    if kind == "dimacs":
        return dimacs_network(content)
    if kind == "table":
        return edge_list(content, dialect)
    return (tntp_network if kind == "tntp" else graphml_network)(content, dialect)


def _companion(file: Path) -> Path | None:
    """NAME_node.tntp beside NAME_net.tntp, or NAME.co beside NAME.gr."""
    plain = _unpacked(file).name
    name = re.sub(r"(?i)\.gr$", ".co", re.sub(r"(?i)_net\.tntp$", "_node.tntp", plain))
    candidates = (file.with_name(each) for each in (name, f"{name}.gz") if name != plain)
    return next(filter(Path.is_file, candidates), None)


def _node_columns(file: Path, dialect: Dialect, wanted: Iterable[str]) -> sheets.Columns:
    kind, content = _opened(file, dialect, of_nodes=True)
    if kind in ("json", "xml"):
        raise InputError("a node table must be CSV, TSV, xlsx, a TNTP node file or DIMACS .co")
    return (
        node_columns(content, list(wanted))
        if kind == "table"
        else {"tntp": tntp_nodes, "dimacs": dimacs_nodes}[kind](content)
    )


def _posed(
    path: PathLike, content: Instance | Roads, nodes: PathLike | None, given: posing.Fields, dialect: Dialect
) -> Instance:
    known: Mapping[Label, Any]
    with located(path):
        if isinstance(content, Instance):
            known, own_table = network_of(content).labels.index, None
            fields = {
                name: getattr(content, name)
                for name in ("nodes", "sources", "beta", "budgets", "forbidden", "existing")
            }
            fields |= posing.named_nodes(given, known)
        else:
            known, own_table = posing.all_nodes(content), content.node_table
            fields = posing.named_nodes(given, known)
            fields |= posing.network_fields(content, known, fields, given.get("directed"))
        fields |= {name: given[name] for name in ("alpha", "beta", "directed") if name in given}
        tables = [(path, NodeTable(own_table, known, dialect))] if own_table else []
    if nodes is not None:
        with located(nodes):
            tables.append(
                (nodes, NodeTable(_node_columns(Path(nodes), dialect, given.get("budgets", ())), known, dialect))
            )
    costs: dict[str, Any] = {}
    for index, (source, table) in enumerate(tables):
        with located(source):
            fields |= posing.with_node_data(fields, table, given)
            own = {budget.name for budget in fields.get("budgets", ())} | set(costs)
            last = index == len(tables) - 1
            names = [name for name in given.get("budgets", ()) if table.has(name) or (last and name not in own)]
            costs |= {name: posing.site_costs(fields, table, name) for name in names}
        if source is nodes and table.unused():
            note(f"{nodes}: columns not used: {some(table.unused())}; --budget COLUMN=LIMIT makes one a budget")
    with located(path):
        fields["budgets"] = posing.budgets(fields.get("budgets", ()), costs, given)
        if isinstance(content, Instance):
            return content.replace(**fields)
        posing.check_complete(fields)
        return Instance(**fields, name=_unpacked(Path(path)).stem)
