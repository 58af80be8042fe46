"""A module that defined a public name in a release goes on offering it. Rows may be added here, but never changed."""

from importlib import import_module

import pytest

RELEASED = {
    "defloc.bounding": ["Bounds", "bound"],
    "defloc.errors": ["InputError", "SolverError"],
    "defloc.evaluator": ["Evaluator"],
    "defloc.exporting": ["export", "to_networkx"],
    "defloc.families": ["generate"],
    "defloc.files.reading": ["look", "read"],
    "defloc.instance": ["Instance"],
    "defloc.model.terms": ["Budget", "Candidate"],
    "defloc.plots.curves": ["plot_convergence", "plot_explanation", "plot_front", "plot_sweep"],
    "defloc.plots.maps": ["plot_map"],
    "defloc.questions.cheapest": ["Cheapest", "cheapest"],
    "defloc.questions.explain": ["Explanation", "explain"],
    "defloc.questions.front": ["Front", "front"],
    "defloc.response": ["Response", "evaluate"],
    "defloc.result": ["Progress", "Result", "read_result"],
    "defloc.solving": ["solve"],
    "defloc.sweeping": ["Sweep", "sweep"],
    "defloc_exact.compact.building": ["build_cpsat", "build_milp"],
    "defloc_exact.reference": ["reference_value"],
    "defloc_validation.checker.verdict": ["Verdict", "verify"],
    "defloc_validation.study.running": ["StudyOutcome", "run_study"],
    "defloc_validation.suite.findings": ["Validation"],
    "defloc_validation.suite.running": ["validate"],
}


@pytest.mark.parametrize("module", RELEASED)
def test_a_public_name_stays_importable_where_it_was_released(module):
    package = import_module(module.partition(".")[0])
    for name in RELEASED[module]:
        assert name in package.__all__
        assert getattr(import_module(module), name) is getattr(package, name)
