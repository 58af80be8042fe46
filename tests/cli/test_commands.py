import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import defloc
from cases import hard_case, line, line_document

COMMAND = [sys.executable, "-m", "defloc"]


@pytest.fixture
def case(tmp_path):
    line().write(tmp_path / "line.json")
    return "line.json"


def test_solve_prints_a_readable_answer(cli, case):
    code, out, _ = cli("solve", case)
    facts = dict(text.split(maxsplit=1) for text in out.splitlines())
    assert code == 0
    assert [facts[name] for name in ("status", "bound", "placement", "route")] == [
        "optimal",
        "7",
        "a",
        "r > a",
    ]


def test_json_stands_alone_on_stdout_and_equals_the_file(cli, case):
    _, out, _ = cli("solve", case, "--method", "tabu", "--option", "cheap-drop=false", "--json", "-o", "out.json")
    result = json.loads(out)
    assert result == json.loads(Path("out.json").read_text())
    assert (result["format"], result["value"], result["settings"]["cheap_drop"]) == (
        "defloc-result",
        7,
        False,
    )


@pytest.mark.parametrize("method", ["enumerate", "cpsat", "milp"])
def test_each_oracle_proves_sioux_falls(cli, shared, method):
    problem = [
        "--source",
        1,
        "--core",
        20,
        "--alpha",
        24,
        "--beta",
        6,
        "--facilities",
        3,
        "--weight",
        "length",
    ]
    result = json.loads(
        cli("solve", shared / "networks/SiouxFalls_net.tntp", *problem, "--method", method, "--json").out
    )
    assert (result["value"], result["status"]) == (6, "optimal")


def test_evaluate_shows_capacity_and_budgets(cli, case):
    code, out, _ = cli("evaluate", case, "--placement", "b")
    rows = [text.split() for text in out.splitlines()]
    assert code == 0
    assert ["b", "facility", "1"] in rows
    assert ["money", "3", "5"] in rows
    code, out, err = cli("evaluate", case, "--placement", "a", "--placement", "b", "--json")
    assert (code, json.loads(out)["feasible"]) == (1, False)
    assert "breaks the budget 'money'" in err


def test_labels_are_not_markup_or_terminal_codes(cli):
    names = ["r", "[/bold]\x1b[2J:smile:", "b", "c"]
    line(nodes=names, edges=list(zip(names, names[1:], [2, 3, 4], strict=False))).write("case.json")
    assert r"[/bold]\x1b[2J:smile:" in cli("solve", "case.json", "--method", "enumerate").out


def test_notes_and_errors_send_no_terminal_codes(cli):
    Path("a\x1b[2J.csv").write_text("from,to,length\nr,c,1\n")
    for name, start in (("a\x1b[2J.csv", "note: "), ("b\x1b[2J.csv", "error: ")):
        said = cli("info", name).err
        assert said.startswith(start)
        assert r"\x1b[2J" in said
        assert "\x1b" not in said


def test_generate_takes_every_parameter(cli):
    assert cli("generate", "paper", "--nodes", 30, "--source-degree=4", "--seed", 2, "-o", "case.json").code == 0
    assert defloc.read("case.json") == defloc.generate("paper", nodes=30, source_degree=4, seed=2)
    assert "--theta-min=0.1" in cli("generate", "--help").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json: cannot read: No such file"),
        (["solve", "line.json", "--method", "cpsta"], "did you mean 'cpsat'"),
        (["solve", "line.json", "--source", "rr"], "line.json: sources: unknown node 'rr'; did you mean 'r'"),
        (["solve", "line.json", "--option", "seed=1"], "unknown option"),
        (["solve", "line.json", "-o", "line.json"], "this is an input file"),
        (["solve", "line.json", "-o", "no/out.json"], "the folder no does not exist"),
        (["solve", "line.json", "-o", "out.xlsx"], ".gpkg or .html, not as .xlsx"),
        (["evaluate", "line.json", "--placement", "a, b"], "repeat --placement"),
        (["solve", "newer.json"], "newer.json: format version 9 is newer"),
        (["solve", "broken.json"], "broken.json: line 2, column 1: not valid JSON"),
        (["export", "line.json", "-o", "model.txt"], "must end in .lp or .mps"),
        (["generate", "grid", "--row", "3"], "did you mean 'rows'"),
        (["slove"], "did you mean 'solve'"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, case, arguments, message):
    Path("newer.json").write_text(json.dumps(line_document(version=9)))
    Path("broken.json").write_text("{\n,")
    code, out, err = cli(*arguments)
    errors = [text for text in err.splitlines() if not text.startswith("note:")]
    assert (code, out, len(errors)) == (2, "", 1)
    assert message in errors[0]


def test_help_imports_nothing_heavy():
    program = "import sys; from defloc.cli.main import run; run(['--help']); print(*sys.modules)"
    words = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "solve" in words
    assert not words & {"numpy", "numba", "networkx", "ortools", "pulp", "scipy", "matplotlib"}


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_answer(tmp_path):
    pty = pytest.importorskip("pty")
    hard_case().write(tmp_path / "case.json")
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "solve", "case.json", "--json", "-o", "out.json"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    while b"bound" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=60)
    os.close(screen)
    assert (process.returncode, json.loads(out)["stopped"]) == (130, "interrupted")
    assert json.loads(out) == json.loads((tmp_path / "out.json").read_text())


def test_a_pipe_gets_no_progress(cli, case, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")  # Left to itself, rich would now take the pipe for a terminal.
    monkeypatch.setenv("TERM", "xterm")
    _, out, err = cli("solve", case, "--json")
    assert len(json.loads(out)["trace"]) > 1
    assert [text for text in err.splitlines() if not text.startswith("note:")] == []


def test_convert_saves_a_network_with_its_options(cli):
    Path("line.csv").write_text("from,to,length\nr,a,2\na,b,3\nb,c,4\n")
    Path("nodes.csv").write_text("node,money\na,4\nb,3\nc,6\n")
    problem = ["--source", "r", "--core", "c", "--alpha", 9, "--beta", 6, "--nodes", "nodes.csv", "--budget", "money=5"]
    assert cli("convert", "line.csv", *problem, "-o", "saved.json").code == 0
    assert defloc.solve(defloc.read("saved.json")).placement == ["a"]
    assert "input file" in cli("convert", "line.csv", *problem, "-o", "nodes.csv").err


@pytest.mark.parametrize(
    ("flags", "values", "verdict"),
    [
        ([], [0, 7], "not trivial"),
        (["--alpha", 1], [9, 9], "alpha is too small"),
        (["--alpha", 99], [0, 0], "beta is too small or alpha too large"),
        (["--budget", "money=13"], [0, 7], "pay for every site"),
        (["--facilities", 0], [0, 7], "pay for no site"),
    ],
)
def test_info_says_when_the_question_is_trivial(cli, case, flags, values, verdict):
    facts = json.loads(cli("info", case, *flags, "--json").out)
    assert [facts["value_with_nothing"], facts["value_with_everything"]] == values
    assert verdict in cli("info", case, *flags).out


def test_what_a_users_method_prints_stays_out_of_the_json(cli, case):
    Path("chatty.py").write_text("print('loading')\ndef pick(instance):\n    print('thinking')\n    return ['a']\n")
    _, out, err = cli("solve", case, "--method", "chatty:pick", "--json")
    assert json.loads(out)["value"] == 7
    assert "thinking" in err
