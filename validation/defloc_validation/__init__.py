"""Validation of methods against ground truth, a checker for results, and studies that compare methods."""

from typing import TYPE_CHECKING

from defloc.support.lazy import exports

if TYPE_CHECKING:
    from defloc_validation.checker.verdict import Verdict, verify
    from defloc_validation.study.running import StudyOutcome, run_study
    from defloc_validation.suite.findings import Validation
    from defloc_validation.suite.running import validate

__all__ = ["StudyOutcome", "Validation", "Verdict", "run_study", "validate", "verify"]

__getattr__, __dir__ = exports(
    __name__,
    {
        "checker.verdict": ["Verdict", "verify"],
        "study.running": ["StudyOutcome", "run_study"],
        "suite.findings": ["Validation"],
        "suite.running": ["validate"],
    },
)
