import gc
import json
import runpy
import signal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import pytest

from defloc.cli.main import run
from defloc.kernels.compiling import KERNELS
from defloc.kernels.signatures import signature

SHARED = Path(__file__).parents[2] / "shared"

# With numba, bokeh and the solvers loaded, a full collection is slow, and Python's own threshold brings on many.
gc.set_threshold(50_000)

# A shell starts a background job with Ctrl-C ignored, and then the tests that press it would never be heard.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases beside the checkout, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("no ../shared folder")
    return SHARED


@pytest.fixture(scope="session")
def referee_fault(shared):
    """What the independent referee finds wrong with a result for an instance document, or None."""
    referee = runpy.run_path(str(shared / "referee.py"))["Referee"]

    def exactly(document):
        return json.loads(json.dumps(document), parse_float=Fraction)

    return lambda document, result: referee(exactly(document)).fault(exactly(result.to_dict()))


@pytest.fixture(autouse=True)
def one_signature_each(checked=set()):  # noqa: B006 (It outlives each test.)
    """A kernel that is called with other types than its annotations' has to be compiled again, while a user waits."""
    yield
    for kernel in KERNELS:
        function = kernel.py_func
        if function.__module__.startswith("defloc") and (kernel, len(kernel.overloads)) not in checked:
            checked.add((kernel, len(kernel.overloads)))
            assert set(kernel.overloads) <= {signature(function, False), signature(function, True)}, function


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capfd.readouterr()
        return Outcome(run([str(each) for each in arguments]), *capfd.readouterr())

    return call
