import dataclasses
import json
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import defloc
from cases import line
from defloc import InputError, library
from defloc_validation import run_study
from defloc_validation.study.isolation import execute
from defloc_validation.study.report import page
from defloc_validation.study.report.figures import charts
from defloc_validation.study.running import run_and_report
from defloc_validation.study.spec import read_study


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """Drawing takes longer than the runs do, and the report's own tests cover it."""
    monkeypatch.setattr(page, "charts", lambda _: [])


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def waiting_study(write_study, gate, more=""):
    return write_study(f"{more}\n[[variants]]\nmethod = 'own:waits'\ngate = '{gate}'", "[0, 1, 2]", 300)


def starts(gate):
    """The seed and the parent process of every run of `waits` so far."""
    log = Path(f"{gate}.log")
    return [tuple(map(int, text.split())) for text in log.read_text().splitlines()] if log.exists() else []


def test_only_what_is_missing_or_changed_runs_again(write_study, rows_in, tmp_path):
    file, out = write_study('methods = ["enumerate", "own:picks"]'), tmp_path / "out"
    outcome = run_study(file, out)
    assert [(row["method"], row["status"], row["value"], row["bound"]) for row in rows_in(out)] == [
        ("enumerate", "optimal", "7", "7"),
        ("own:picks", "feasible", "4", "7"),
    ]
    saved = json.loads((out / rows_in(out)[0]["file"]).read_text())
    assert (saved["result"]["placement"], saved["machine"]["cores"] > 0) == (["a"], True)
    assert (outcome.reused, outcome.conflicts) == (0, [])

    (file.parent / "own_helper.py").write_text("CHOICE = 'a'\n")
    assert run_study(file, out).reused == 1
    assert [row["value"] for row in rows_in(out)] == ["7", "7"]

    line(alpha=4).write(file.parent / "cases/line.json")
    assert run_study(write_study('methods = ["enumerate"]'), out).reused == 0
    assert [row["value"] for row in rows_in(out)] == ["9"]


def test_a_crash_an_exception_or_a_hoard_is_one_row_and_the_study_goes_on(write_study, rows_in, tmp_path):
    text = "[[variants]]\nmethod = 'own:only'\ndoes = ['hoards', 'crashes', 'raises', 'picks']\nmemory_limit = 700"
    outcome = run_study(write_study(text), tmp_path / "out")
    rows = rows_in(tmp_path / "out")
    assert [(row["status"], row["value"]) for row in rows] == [
        ("memory", ""),
        ("crashed", ""),
        ("error", ""),
        ("feasible", "4"),
    ]
    assert "signal 6" in rows[1]["message"]
    page = outcome.report.read_text(encoding="utf-8")
    assert "&lt;b&gt;oops" in page
    assert "over the limit of 700" in page


def with_a_dear_site():
    """As on the plain line, b gives 4 and a gives 7. The site e keeps the first bound above that."""
    edges = [["r", "e", 1], ["e", "a", 1], ["a", "b", 3], ["b", "c", 4]]
    return line(nodes=[*"rabce"], edges=edges, budgets=[defloc.Budget("money", 5, [0, 4, 3, 6, 9])])


def test_offers_outlive_a_crash_an_exception_an_overrun_and_a_kill(write_study, rows_in, cli):
    text = "[[variants]]\nmethod = 'own:offers_and'\nthen = ['crashes', 'raises', 'sleeps', 'holds_the_gil']"
    file = write_study(text, time_limit=0.5)
    with_a_dear_site().write(file.parent / "cases/line.json")
    runs = run_study(file, "out").runs
    assert [run.status for run in runs] == ["crashed", "error", "timeout", "timeout"]
    assert "own:offers_and raised KeyError: '<b>oops</b>' (own.py, line" in runs[1].message
    for run, row in zip(runs, rows_in("out"), strict=True):
        assert (run.result.placement, [point.value for point in run.result.trace]) == (["a"], [0, 4, 7])
        assert (row["value"], row["gap_to_best"], row["final_only"]) == ("7", "0.0", "False")
    assert "4 of 4 runs confirmed" in cli("verify", "out").out


def test_a_bound_and_an_offer_that_gains_nothing_outlive_a_crash_too(write_study, tmp_path):
    file = write_study("methods = ['own:proves_and_crashes', 'own:offers_nothing_and_crashes']")
    with_a_dear_site().write(file.parent / "cases/line.json")
    proving, offering = run_study(file, tmp_path / "out").runs
    assert (proving.status, proving.result.stopped, proving.result.settings["effort"]) == ("crashed", "failed", 1)
    assert (proving.result.placement, proving.result.value, proving.result.bound) == (["b"], 4, 7)
    assert (offering.status, offering.result.value, len(offering.result.trace)) == ("crashed", 0, 1)


def test_every_evaluating_method_gets_the_same_number_of_evaluations(write_study, rows_in, tmp_path):
    ours = ", ".join(f"{{ method = '{name}', early_stop = false }}" for name in ("tabu", "genetic", "random"))
    file = write_study(f"max_evaluations = 80000\nmethods = ['enumerate', {ours}, 'own:spends']")
    run_study(file, tmp_path / "out", processes=1)
    rows = rows_in(tmp_path / "out")
    assert [(row["status"], row["evaluations"]) for row in rows[1:4]] == [("optimal", "80000")] * 3
    assert (rows[4]["status"], "used up its evaluations" in rows[4]["message"]) == ("error", True)
    assert rows[0]["status"] == "optimal"


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_study_that_is_ended_midway_resumes_with_no_run_lost_or_doubled(write_study, rows_in, cli, tmp_path, ending):
    gate = tmp_path / "gate"
    command = ["study", str(waiting_study(write_study, gate)), "--out", "out"]
    process = subprocess.Popen(
        [sys.executable, "-m", "defloc", *command], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        until(lambda: len(rows_in("out")) == 2 and len(starts(gate)) > 2)
        assert "another study is using this folder" in cli(*command).err
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(ending)
        assert process.wait(60) == (130 if ending == signal.SIGINT else -ending)
    finally:
        process.kill()
    until(lambda: all(map(gone, workers)))
    before = rows_in("out")
    gate.touch()
    assert cli(*command).code == 0
    assert [(row["seed"], row["value"]) for row in rows_in("out")] == [("0", "7"), ("1", "4"), ("2", "7")]
    assert rows_in("out")[:2] == before
    assert sorted(seed for seed, _ in starts(gate) if seed < 2) == [0, 1]


def test_a_value_above_another_runs_bound_is_flagged_first_and_exits_1(write_study, rows_in, cli):
    command = ["study", write_study('methods = ["enumerate"]', "[0, 1]"), "--out", "out", "--processes", 1]
    assert cli(*command).code == 0
    file = Path("out", rows_in("out")[1]["file"])
    record = json.loads(file.read_text())
    record["result"].update(value=4, bound=4)
    file.write_text(json.dumps(record))
    code, out, _ = cli(*command)
    conflict = "line: enumerate (seed 0) has the value 7, above the bound 4 of enumerate (seed 1)"
    assert (code, out.splitlines()[0]) == (1, f"CONFLICT {conflict}")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index(conflict) < page.index("Summary by method")


def test_more_workers_than_cores_are_refused(write_study, cli):
    assert "asks for 999 workers" in cli("study", write_study('workers = 999\nmethods = ["auto"]'), "--out", "out").err


def test_files_that_cannot_be_replaced_stop_nothing(write_study, rows_in, cli, monkeypatch):
    command, replace = ["study", write_study('methods = ["enumerate"]', "[0, 1]"), "--out", "out"], Path.replace

    def as_on_windows(scratch, target):
        if target.name in ("runs.csv", "report.html", "summary.tex") or target.suffix == ".pdf":
            raise PermissionError(13, "Access is denied")
        return replace(scratch, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr(page, "charts", lambda scored: [each for each in charts(scored) if each.name == "solved"])
        code, out, err = cli(*command)
    assert (code, len(rows_in("out", "runs.new.csv")), Path(out.split()[-1]).name) == (0, 2, "report.new.html")
    assert err.count("runs.csv: cannot write: Access is denied; runs.new.csv has the present content") == 1
    assert "solved.pdf: cannot write: Access is denied; every run is kept" in err
    assert "2 reused" in cli(*command).out
    assert (len(rows_in("out")), list(Path("out").rglob("*.new.*"))) == (2, [])


def test_runs_csv_has_the_documented_columns_and_the_gap_to_the_librarys_value(write_study, rows_in, cli):
    file = write_study('methods = [{ method = "random", iterations = 0 }]')
    chosen = ["--instances", "library:tiny", "--instances", "library:tiny-8"]
    assert cli("study", file, "--out", "out", "--processes", 1, *chosen).code == 0
    for row, entry in zip(rows_in("out"), library.entries("tiny"), strict=True):
        bare = defloc.evaluate(entry.read()).value
        assert (row["instance"], float(row["best_known"]), row["seconds_to_best"]) == (entry.name, entry.value, "")
        assert float(row["gap_to_best"]) == pytest.approx(1 - bare / entry.value, abs=1e-6)
    manual = (Path(__file__).parents[3] / "docs/studies.md").read_text(encoding="utf-8")
    assert [column for column in row if f"`{column}`" not in manual.partition("## runs.csv")[2]] == []
    assert "unknown library set or case 'tin'" in cli("study", file, "--out", "out", "--instances", "library:tin").err


def test_a_dask_cluster_that_loses_a_worker_loses_no_run(write_study, rows_in, tmp_path):
    distributed = pytest.importorskip("distributed")
    gate = tmp_path / "gate"
    file = waiting_study(write_study, gate, 'methods = [{ method = "enumerate", seeds = [0] }]')
    study = read_study(file)
    shutil.move(file.parent, tmp_path / "moved")  # The workers can have neither the case nor the module from disk.
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        ThreadPoolExecutor() as thread,
    ):
        running = thread.submit(run_and_report, study, tmp_path / "dask", cluster.scheduler_address, None, None)
        try:
            until(lambda: running.done() or any(seed >= 2 for seed, _ in starts(gate)))
            seed, dask_worker = next(start for start in starts(gate) if start[0] >= 2)
            psutil.Process(dask_worker).kill()
        finally:
            gate.touch()
        running.result(180)
        greedy = dataclasses.replace(study, variants=[dataclasses.replace(study.variants[0], workers=999)])
        with pytest.raises(InputError, match="asks for 999 workers; the cluster's largest machine has"):
            run_and_report(greedy, tmp_path / "greedy", cluster.scheduler_address, None, None)
        with pytest.raises(InputError, match="asks for 999 workers"):
            execute(greedy.jobs()[0])  # as on a machine that joins later
    assert [start[0] for start in starts(gate)].count(seed) == 2
    found = [(row["method"], row["status"], row["value"]) for row in rows_in(tmp_path / "dask")]
    assert found == [
        ("enumerate", "optimal", "7"),
        ("own:waits", "optimal", "7"),
        ("own:waits", "feasible", "4"),
        ("own:waits", "optimal", "7"),
    ]


def test_table_1(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    code, out, _ = cli("table1", "--runs", 1, "--random-time", 0.1, "--processes", 1)
    rows = [text.split() for text in out.splitlines() if text.startswith(("paper", "tight"))]
    assert (code, len(rows)) == (0, 2 * 7)
    assert max(map(len, out.splitlines())) <= 80
    assert all(float(row[-6]) >= float(row[-5]) for row in rows)  # the optimum, and the best run
