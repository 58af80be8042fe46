"""Writing a study's report: one HTML file that needs nothing else, and its tables and figures for a paper."""

import base64
from collections import Counter
from functools import partial
from pathlib import Path

import jinja2

from defloc.plots.style import rendered, save
from defloc_validation.study.comparison import Comparison
from defloc_validation.study.jobs import Record
from defloc_validation.study.references import LIBRARY, PROVED_FIRST, PUBLISHED
from defloc_validation.study.report import by_instance, by_method, notices
from defloc_validation.study.report.figures import charts
from defloc_validation.study.report.fitting import spans
from defloc_validation.study.report.latex import latex
from defloc_validation.study.report.markup import markdown
from defloc_validation.study.report.table import Bold
from defloc_validation.study.spec import Study
from defloc_validation.study.store import Outputs

_SOURCES = {
    LIBRARY: "Known from the benchmark library",
    PROVED_FIRST: "With a reference run",
    PUBLISHED: "With published results",
}


def write_report(study: Study, comparison: Comparison, reference_runs: list[Record], outputs: Outputs) -> Path:
    records = [*reference_runs, *comparison.records]
    tables = [
        by_instance.results(comparison, study.nodes),
        by_instance.targets(comparison),
        by_method.summary(comparison),
        by_method.failures(records),
        by_method.paired_tests(comparison),
        by_method.setup([*study.variants, *filter(None, [study.prover if reference_runs else None])]),
    ]
    drawn = charts(comparison)
    for table in tables:
        outputs.text(f"tables/{table.name}.md", markdown(table))
        outputs.text(f"tables/{table.name}.tex", latex(table))
    for chart in drawn:
        outputs.put(f"figures/{chart.name}.pdf", partial(save, chart.figure))

    machines = (
        f"{m['processor']}, {m['cores']} cores, {m['memory_gb']} GB, {m['system']}" for r in records if (m := r.machine)
    )
    versions = (", ".join(map(" ".join, r.result.versions.items())) for r in records if r.result)
    sources = Counter(source for known in comparison.references.values() for source in {each.source for each in known})
    environment = jinja2.Environment(autoescape=True)
    environment.tests["bold"] = lambda cell: isinstance(cell, Bold)
    page = environment.from_string(Path(__file__).with_suffix(".html").read_text(encoding="utf-8")).render(
        title=study.title,
        comparison=comparison,
        sources={words: sources[source] for source, words in _SOURCES.items() if source in sources},
        conflicts=comparison.conflicts(),
        effort=notices.unequal_effort(study, comparison),
        bounds=notices.missing_bounds(study, comparison),
        tables={table.name: table for table in tables},
        charts={chart.name: (chart, base64.b64encode(rendered(chart.figure, "svg")).decode()) for chart in drawn},
        spans=spans,
        environment=dict.fromkeys([*machines, *versions]),
    )
    return outputs.text("report.html", page)
