import importlib
import re
from pathlib import Path

import pytest

import defloc
import defloc_exact
from defloc.kernels import ahead
from defloc.kernels.compiling import cache_of

SAMPLE = """
from defloc.kernels.arrays import Ints
from defloc.kernels.compiling import kernel
@kernel
def first(numbers: Ints, times: float): return numbers[0] * times
@kernel
def second(number: int): return number + 1
"""


@pytest.fixture
def jobs(tmp_path, monkeypatch, request):
    name = re.sub(r"\W", "_", request.node.name)
    (tmp_path / f"{name}.py").write_text(SAMPLE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    importlib.import_module(name)
    return ahead.jobs_in([name], [False, True])


def test_another_process_compiles_what_is_not_claimed_and_this_one_loads_it(jobs):
    second, first = jobs
    with cache_of(second.kernel).claimed(second.signature, 0):
        (child,) = ahead.start(jobs, 1)
        assert child.receive(120).code == 0
    assert (first.is_kept, second.is_kept) == (True, False)
    assert (first.kernel(defloc.kernels.arrays.integers([3]), 0.5), len(first.kernel.stats.cache_hits)) == (1.5, 1)


def test_compile_leaves_no_kernel_out(cli):
    files = (file for package in (defloc, defloc_exact) for file in Path(package.__file__).parent.rglob("*.py"))
    written = sum(file.read_text(encoding="utf-8").count("\n@kernel\n") for file in files)
    assert cli("compile").code == 0
    listed = ahead.jobs_in(["defloc", "defloc_exact"], [False, True])
    assert len({job.kernel for job in listed}) == written
    assert all(job.is_kept for job in listed)
