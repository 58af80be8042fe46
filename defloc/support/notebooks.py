"""Answers as tables in a notebook. Users' text stays text: neither markup nor mathematics."""

import html
from collections.abc import Iterable, Mapping, Sequence


def facts(named: Mapping[str, object]) -> str:
    return _table(_cell("th", name) + _cell("td", fact) for name, fact in named.items())


def table(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(_cell("th", each) for each in headings)
    return _table([head, *("".join(_cell("td", each) for each in row) for row in rows)])


def _table(rows: Iterable[str]) -> str:
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'


def _cell(tag: str, content: object) -> str:
    text = ", ".join(map(str, content)) if isinstance(content, list) else "" if content is None else str(content)
    return f'<{tag} style="text-align:left">{html.escape(text)}</{tag}>'
