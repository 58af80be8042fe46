"""Ctrl-C at the worst moments: while an answer is built, and while it is written."""

import json
import signal
from pathlib import Path

import pytest

import defloc
from cases import hard_case, line
from defloc.engine.run import Run
from defloc.support import answers, interrupts


def ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)


def pressing_before(function):
    def pressed(*arguments, **options):
        ctrl_c()
        return function(*arguments, **options)

    return pressed


@pytest.mark.parametrize("command", [["solve"], ["sweep"], ["front"], ["cheapest", "--minimise", "b0"]])
def test_one_ctrl_c_after_another_still_writes_the_answer(command, cli, monkeypatch):
    hard_case().replace(budgets=[defloc.Budget("b0", 40)]).write("case.json")
    monkeypatch.setattr("defloc.engine.supervision._Supervisor.report", ctrl_c)
    monkeypatch.setattr(Run, "close", pressing_before(Run.close))
    monkeypatch.setattr(answers, "json_fields", pressing_before(answers.json_fields))
    monkeypatch.setattr(answers, "write_json", pressing_before(answers.write_json))
    monkeypatch.setattr(interrupts, "_PATIENCE", 600)
    code, out, err = cli(*command, "case.json", "--json", "-o", "answer.json")
    assert (code, json.loads(out)) == (130, json.loads(Path("answer.json").read_text()))
    assert "finishing the answer" in err
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_first_ctrl_c_after_the_method_has_ended_loses_nothing_and_is_told(monkeypatch):
    monkeypatch.setattr(Run, "best", pressing_before(Run.best))
    result = defloc.solve(line())
    assert (result.value, result.status, result.stopped) == (7, "optimal", "interrupted")


def test_a_user_who_insists_is_let_go(monkeypatch):
    monkeypatch.setattr(interrupts, "_PATIENCE", 0)
    with interrupts.guarded():
        interrupts.defer()
        ctrl_c()
        ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            ctrl_c()


def test_a_programs_own_handler_stays():
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        assert defloc.solve(line(), progress=ctrl_c).stopped == "proved"
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard
