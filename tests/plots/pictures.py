"""Reading back what a picture or a web page shows."""

import html
import json
import re
from pathlib import Path

from bokeh.document import Document
from matplotlib.figure import Figure


def axes():
    return Figure().add_subplot()


def page_of(path):
    """The text of a web page, and its plot as Bokeh reads it back."""
    text = Path(path).read_text(encoding="utf-8")
    embedded = re.search(r'<script type="application/json"[^>]*>(.*?)</script>', text, re.DOTALL)[1]
    (document,) = json.loads(html.unescape(embedded)).values()
    return text, Document.from_json(document).roots[0]


def hovered(plot):
    data = plot.select_one({"name": "nodes"}).data_source.data
    return {name: list(data[field[1:]]) for name, field in plot.hover[0].tooltips}
