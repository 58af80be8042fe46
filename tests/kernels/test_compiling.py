import subprocess
import sys

import numba
import numpy as np
import pytest

from defloc.kernels import compiling
from defloc.kernels.compiling import kernel


def test_an_edit_to_a_callee_in_another_file_invalidates_the_cache(tmp_path):
    package = tmp_path / "sample"
    package.mkdir()
    imports = "from defloc.kernels.compiling import helper, kernel\n"
    (package / "caller.py").write_text(
        f"{imports}from sample.callee import inner\n@kernel\ndef outer(): return inner()"
    )
    program = "from sample.caller import outer; print(outer(), len(outer.stats.cache_hits))"

    def answer_and_cache_hits(number):
        (package / "callee.py").write_text(f"{imports}@helper\ndef inner(): return {number}")
        return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path, text=True).split()

    assert [answer_and_cache_hits(number) for number in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_kernels_run_with_nowhere_to_cache_them(monkeypatch):
    def nowhere(_):
        raise RuntimeError("cannot cache function: no locator available")

    monkeypatch.setattr(compiling, "KernelCache", nowhere)
    assert kernel(lambda number: number + 1)(1) == 2


def test_a_kernel_cannot_allocate():
    with pytest.raises(numba.NumbaError, match="NRT"):
        kernel(lambda size: np.empty(size)[0])(3)


def test_a_users_own_compiled_function_may_have_no_module():
    announcer = compiling._Announcer()  # The registered one may have spoken already, and then looks no more.
    scope = {}
    exec("def double(number): return 2 * number", scope)
    scope["double"].__module__ = None
    with numba.core.event.install_listener("numba:compile", announcer):
        assert numba.njit(scope["double"])(4) == 8
    assert not announcer.announced
