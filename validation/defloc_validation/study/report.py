"""Writing a study's report: one HTML file that needs nothing else, and its tables and figures for a paper."""

import base64
import json
from functools import partial
from pathlib import Path

import jinja2

from defloc.plots.style import rendered, save
from defloc_validation.study import markup
from defloc_validation.study.comparison import Comparison, Table
from defloc_validation.study.figures import charts
from defloc_validation.study.spec import Study
from defloc_validation.study.store import Outputs


def write_report(study: Study, comparison: Comparison, outputs: Outputs) -> Path:
    tables = [comparison.summary(), comparison.failures(), comparison.details(), comparison.tests(), _setup(study)]
    drawn = charts(comparison)
    for table in tables:
        outputs.text(f"tables/{table.name}.md", markup.markdown(table))
        outputs.text(f"tables/{table.name}.tex", markup.latex(table))
    for chart in drawn:
        outputs.put(f"figures/{chart.name}.pdf", partial(save, chart.figure))

    records = comparison.records
    machines = (
        f"{m['processor']}, {m['cores']} cores, {m['memory_gb']} GB, {m['system']}" for r in records if (m := r.machine)
    )
    versions = (", ".join(map(" ".join, r.result.versions.items())) for r in records if r.result)
    template = jinja2.Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8"), autoescape=True)
    page = template.render(
        title=study.title,
        comparison=comparison,
        conflicts=comparison.conflicts(),
        tables={table.name: table for table in tables},
        charts=[(chart, base64.b64encode(rendered(chart.figure, "svg")).decode()) for chart in drawn],
        environment=dict.fromkeys([*machines, *versions]),
    )
    return outputs.text("report.html", page)


def _setup(study: Study) -> Table:
    rows = [
        [
            variant.label,
            variant.method,
            ", ".join(f"{name} = {json.dumps(value, default=str)}" for name, value in variant.options.items()),
            *map(str, (len(variant.seeds), f"{variant.time_limit:g}", variant.workers)),
            f"{variant.max_evaluations:,}" if variant.max_evaluations else "-",
        ]
        for variant in study.variants
    ]
    headings = ["Label", "Method", "Options", "Seeds", "Time limit (s)", "Workers", "Most evaluations"]
    return Table("setup", "Setup", "Times leave out loading and compilation.", headings, rows, text_columns=3)
