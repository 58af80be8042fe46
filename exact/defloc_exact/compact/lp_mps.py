"""The compact model as an LP or MPS file, with every digit. PuLP's writers keep only 12 or 13."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path

from defloc.errors import InputError, note
from defloc.instance import Instance, network_of
from defloc.support.writing import PathLike, write_text
from defloc_exact.compact.from_instance import exact_model
from defloc_exact.compact.model import VALUE, Program, formulate

_LARGEST_READ = 10**15  # HiGHS refuses a coefficient this large, and not far above it a double drops digits.
_LARGEST_SAFE = 10**6  # From here on, an integrality tolerance of 1e-6 can hide a whole unit.
_TERMS_A_LINE = 5  # Some readers cut lines at 255 characters.


def export_model(instance: Instance, path: PathLike) -> None:
    """Write the compact model as LP or MPS, by the suffix of `path`."""
    writer = {".lp": _lp, ".mps": _mps}[Path(path).suffix.lower()]
    network = network_of(instance)
    data, unit = exact_model(instance)
    program = formulate(data)
    weight = max((abs(weight) for row in program.rows for weight in row.terms.values()), default=0)
    if max(weight, data.top, *(row.most for row in program.rows)) >= _LARGEST_READ:
        raise InputError(f"{path}: the model needs over 15 digits, which solvers do not read; use a larger unit")
    used = {VALUE, *(name for row in program.rows for name in row.terms)}
    program = program._replace(columns={name: column for name, column in program.columns.items() if name in used})
    write_text(path, "\n".join(writer(program, f"{Decimal(-unit) / network.value_scale:f}")) + "\n")
    if weight >= _LARGEST_SAFE:
        note(f"{path}: with coefficients up to {weight:,}, a solver's tolerances can give a false optimum")


def _lp(program: Program, objective: str) -> Iterator[str]:
    yield from ("\\* defloc *\\", "Minimize", f"OBJ: {objective} {VALUE}", "Subject To")
    for number, (terms, most) in enumerate(program.rows, 1):
        yield f"_C{number}: {_sum(terms)} <= {most}"
    yield "Bounds"
    yield from (f" {least} <= {name} <= {most}" for name, (least, most, _) in program.columns.items())
    yield "Generals"
    yield from (f" {name}" for name, column in program.columns.items() if column.integer)
    yield "End"


def _sum(terms: Mapping[str, float]) -> str:
    words = [f"{'-' if weight < 0 else '+'} {abs(weight)} {name}" for name, weight in terms.items()]
    return "\n ".join(" ".join(words[first : first + _TERMS_A_LINE]) for first in range(0, len(words), _TERMS_A_LINE))


def _mps(program: Program, objective: str) -> Iterator[str]:
    """In free format, since the fixed one has room for only 12 characters a number."""
    entries: dict[str, list[tuple[str, object]]] = {name: [] for name in program.columns}
    entries[VALUE].append(("OBJ", objective))
    yield from ("NAME          defloc", "ROWS", " N  OBJ")
    for number, row in enumerate(program.rows, 1):
        yield f" L  _C{number}"
        for name, weight in row.terms.items():
            entries[name].append((f"_C{number}", weight))
    yield "COLUMNS"
    for integer in (False, True):
        if integer:
            yield "    MARK      'MARKER'                 'INTORG'"
        for name, column in program.columns.items():
            if column.integer == integer:
                yield from (f"    {name:8}  {row:8}  {weight:>12}" for row, weight in entries[name])
    yield from ("    MARK      'MARKER'                 'INTEND'", "RHS")
    yield from (f"    RHS       _C{number:<6}  {row.most:>12}" for number, row in enumerate(program.rows, 1))
    yield "BOUNDS"
    yield from (f" UP BND       {name:8}  {column.most:>12}" for name, column in program.columns.items())
    yield "ENDATA"
