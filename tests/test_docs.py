"""Runs each page's examples in order, in an empty folder.

A block with title="NAME" is saved under that name. Python blocks are run, and so is each `defloc` line of a shell
block that is not marked no-run. The lines of a block marked output must appear in what the commands before it printed.
"""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

import defloc
import defloc_exact
import defloc_validation

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = runpy.run_path(str(ROOT / "docs/reference.py"))


def blocks(page):
    return re.findall(r"^```(\w+) ?(.*?)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def is_example(language, marks, code):
    return language == "python" or (language == "sh" and marks != "no-run" and code.startswith("defloc "))


@pytest.mark.parametrize("page", [p for p in PAGES if any(is_example(*b) for b in blocks(p))], ids=lambda p: p.name)
def test_the_examples_work(page, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    monkeypatch.setenv("MPLBACKEND", "agg")
    printed = ""
    for language, marks, code in blocks(page):
        if title := re.fullmatch('title="(.*)"', marks):
            Path(title[1]).write_text(code, encoding="utf-8")
        elif marks == "output":
            shown = [text.split() for text in printed.splitlines()]
            assert [text for text in code.splitlines() if text.split() not in shown] == []
        elif language == "python":
            exec(code, {})
        elif is_example(language, marks, code):
            outcomes = [cli(*shlex.split(text, comments=True)[1:]) for text in code.replace("\\\n", "").splitlines()]
            assert [outcome.err for outcome in outcomes if outcome.code] == []
            printed = "\n".join(outcome.out for outcome in outcomes)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings]


@pytest.mark.parametrize("package", [defloc, defloc_exact, defloc_validation])
def test_every_public_name_explains_its_arguments_and_attributes(package):
    assert dir(package) == sorted(package.__all__)
    faults = {name: REFERENCE["unexplained"](getattr(package, name)) for name in package.__all__}
    assert {name: missing for name, missing in faults.items() if missing} == {}


def test_the_reference_is_what_the_docstrings_say():
    assert (ROOT / "docs/api.md").read_text(encoding="utf-8") == REFERENCE["page"](), "run python docs/reference.py"


def test_the_worked_study_gives_a_table_for_its_paper(cli):
    for _, marks, code in blocks(ROOT / "docs/worked-study.md"):
        if title := re.fullmatch('title="(.*)"', marks):
            Path(title[1]).write_text(code.replace("to = 4", "to = 0").replace("limit = 2", "limit = 0.3"))
    assert cli("study", "fires.toml", "--out", "fires", "--instances", "library:fire-10-count").code == 0
    (name,) = re.findall(r"\\input\{(.*)\}", Path("paper.tex").read_text())
    assert "fire-10-count & 100 & 97 & " in Path(f"{name}.tex").read_text()
