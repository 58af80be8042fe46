import csv
from pathlib import Path

import pytest

from cases import line

OWN_METHODS = """
import ctypes, os, pathlib, time
from defloc.engine.run import Run
from own_helper import CHOICE

def picks(instance, site=CHOICE):
    print("chatter on standard output")
    return [site]

def crashes(instance):
    os.abort()

def raises(instance):
    raise KeyError("<b>oops</b>")

def sleeps(instance):
    time.sleep(1000)

def holds_the_gil(instance):
    ctypes.PyDLL(None).sleep(1000)

def hoards(instance):
    hoard = []
    for _ in range(400):
        hoard.append(b"x" * 5_000_000)
        time.sleep(0.005)
    time.sleep(1000)

def offers_and(instance, offer, then=""):
    offer(["b"])
    offer(iter(["a"]))
    offer([])
    globals()[then](instance)

def only(instance, does=""):
    return globals()[does](instance)

def offers_nothing_and_crashes(instance, offer):
    offer([])
    os.abort()

def proves_and_crashes(run: Run, *, effort=1):
    if "b" not in run.instance.nodes:  # the warm-up
        return
    run.offer(run.network.labels.find(["b"], "sites"))
    run.prove(7 * run.network.ticks)
    os.abort()

def spends(instance):
    import defloc
    defloc.Evaluator(instance)([[False] * 3] * 80001)

def counts(instance, max_evaluations=3):
    return []

def waits(instance, seed, gate=""):
    # Each start is logged. Seeds from 2 up wait for the gate to open.
    with open(gate + ".log", "a") as log:
        print(seed, os.getppid(), file=log)
    while seed >= 2 and not pathlib.Path(gate).exists():
        time.sleep(0.05)
    return ["ab"[seed % 2]]
"""


@pytest.fixture
def write_study(tmp_path):
    """Writes a study file beside one case and a module of methods. The default seeds and time limit can be replaced."""
    folder = tmp_path / "study"
    (folder / "cases").mkdir(parents=True)
    line().write(folder / "cases/line.json")
    (folder / "own.py").write_text(OWN_METHODS)
    (folder / "own_helper.py").write_text("CHOICE = 'b'\n")

    def write(text, seeds="[0]", time_limit=60):
        head = f'instances = ["cases/*.json"]\nseeds = {seeds}\ntime_limit = {time_limit}\n'
        (folder / "study.toml").write_text(head + text, encoding="utf-8")
        return folder / "study.toml"

    return write


@pytest.fixture
def rows_in():
    def read(folder, name="runs.csv"):
        table = Path(folder) / name
        return list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())) if table.exists() else []

    return read
