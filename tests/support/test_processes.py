import os
import time

import psutil
import pytest

from defloc.support.processes import Child, Ended

# Starts a sleeper, as a solver's interface starts the solver, and says which process that is.
PARENT_OF_A_SLEEPER = """
import os, subprocess, sys
from defloc.support.processes import connect

if sys.argv[1] == "no groups":
    vars(os).pop("killpg", None)
receive, send = connect()
sleeper = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
send(sleeper.pid)
os._exit(receive())
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    (tmp_path / "sleepers_parent.py").write_text(PARENT_OF_A_SLEEPER)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))

    def child_and_sleeper(system):
        if system == "no groups":
            monkeypatch.delattr(os, "killpg", raising=False)
        child = Child("sleepers_parent", system, environment={"PYTHONPATH": path})
        return child, psutil.Process(child.receive(60))

    return child_and_sleeper


def ends(process):
    for _ in range(1000):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    process.kill()
    return False


@pytest.mark.parametrize("system", ["groups", "no groups"])
def test_killing_a_child_kills_what_it_started(start, system):
    child, sleeper = start(system)
    assert sleeper in child.family()
    child.kill()
    assert ends(sleeper)
    assert isinstance(child.receive(60), Ended)
    assert child.family() == []


@pytest.mark.parametrize("system", ["groups", "no groups"])
def test_a_child_whose_parent_goes_takes_what_it_started_along(start, system):
    child, sleeper = start(system)
    child._input.close()
    assert ends(sleeper)


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="orphans are found by their process group")
def test_a_child_that_crashes_leaves_nothing_running(start):
    child, sleeper = start("groups")
    child.send(3)
    assert child.receive(60) == Ended(3)
    assert ends(sleeper)
    child.kill()
