"""Write api.md from the public names' docstrings: `python docs/reference.py`. The tests check that it is current."""

import ast
import dataclasses
import inspect
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import defloc
import defloc_exact
import defloc_validation

PACKAGES = (defloc, defloc_exact, defloc_validation)
PAGE = Path(__file__).with_name("api.md")
OPENING = """\
# The Python API

The names below are public, with their arguments and attributes, and later releases keep them working. Modules inside
the packages are not. `python docs/reference.py` writes this page from the docstrings.

```python
import networkx as nx

import defloc

graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
nx.set_edge_attributes(graph, 1.5, "length")
instance = defloc.Instance.from_networkx(graph, sources=[0], cores=[24], alpha=13, beta=4, facilities=2)

result = defloc.solve(instance, time_limit=10, seed=0, workers=2)
assert (result.status, result.value) == ("optimal", 3)
print(result.placement, defloc.evaluate(instance, result).capacity)

defloc.plot_map(instance, result).figure.savefig("map.png")
graph = defloc.to_networkx(instance, result, graph)
```

On Ctrl-C, whatever solves returns what it has, so in a loop of solves check `stopped` or `interrupted`. Notes go to the
logger `defloc`.
"""


def parameters(thing: Any) -> list[inspect.Parameter]:
    """A class that only holds attributes has none to explain."""
    if isinstance(thing, type) and (dataclasses.is_dataclass(thing) or issubclass(thing, tuple | BaseException)):
        return []
    given = inspect.signature(thing).parameters.values()
    return [each.replace(annotation=each.empty) for each in given if each.name != "self"]


def members(owner: type) -> Iterator[tuple[str, str, Any]]:
    """Each public attribute and method of our own: its name, its docstring, and the function if it is one."""
    for home in (each for each in owner.__mro__ if each.__module__.startswith("defloc")):
        body = ast.parse(textwrap.dedent(inspect.getsource(home))).body[0].body  # type: ignore[attr-defined]
        for item, following in pairwise([*body, None]):
            if isinstance(item, ast.AnnAssign) and "ClassVar" not in ast.unparse(item.annotation):
                told = isinstance(following, ast.Expr) and ast.literal_eval(following.value)
                found = ast.unparse(item.target), inspect.cleandoc(told or ""), None
            elif isinstance(item, ast.FunctionDef):
                member = getattr(owner, item.name)
                found = item.name, ast.get_docstring(item) or "", member if callable(member) else None
            else:
                continue
            if not found[0].startswith("_"):
                yield found


def unexplained(thing: Any) -> list[str]:
    """The arguments that its docstring does not name, and its attributes and methods that have none."""

    def missing(function: Any, text: str) -> list[str]:
        return [each.name for each in parameters(function) if f"`{each.name}`" not in text]

    text = inspect.getdoc(thing) or ""
    found = missing(thing, text) + ["a docstring"] * (not text or text.startswith(f"{thing.__name__}("))
    for name, told, function in members(thing) if isinstance(thing, type) else ():
        found += [name] * (not told and f"`{name}`" not in text)
        found += [f"{name}({each})" for each in missing(function, told)] if function else []
    return found


def _call(name: str, function: Any) -> str:
    return f"{name}{inspect.Signature(parameters(function))}"


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if parameters(thing):
        yield "```text\n" + textwrap.fill(_call(name, thing), 116, subsequent_indent="    ") + "\n```"
    yield inspect.getdoc(thing) or ""
    rows = [
        f"| `{_call(member, function) if function else member}` | {' '.join(told.split())} |"
        for member, told, function in (members(thing) if isinstance(thing, type) else ())
        if told
    ]
    if rows:
        yield "\n".join(["| Member | |", "|---|---|", *rows])


def page() -> str:
    parts = [OPENING.rstrip()]
    for package in PACKAGES:
        parts.append(f"## `{package.__name__}`")
        parts += [part for name in package.__all__ for part in _entry(name, getattr(package, name))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
