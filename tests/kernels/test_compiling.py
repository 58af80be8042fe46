import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import cases
from defloc.kernels import waiting
from defloc.kernels.compiling import kernel


def test_kernels_run_with_nowhere_to_cache_them(monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert kernel(lambda number: number + 1)(1) == 2


def test_without_a_private_part_of_numba_its_public_ones_serve(tmp_path):
    removal = "del numba.core.compiler.CompileResult._rebuild"
    program = (
        f"import numba; {removal}; import defloc, cases; from defloc.kernels import compiling; "
        "print(compiling.PUBLIC_ONLY, defloc.evaluate(cases.line(), ['a']).value)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(Path(cases.__file__).parent)}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.stdout == "True 7\n", done.stderr
    assert list(tmp_path.rglob("*.nbi"))


def test_a_kernel_cannot_allocate():
    with pytest.raises(numba.NumbaError, match="NRT"):
        kernel(lambda size: np.empty(size)[0])(3)


def test_a_users_own_compiled_function_may_have_no_module():
    announcer = waiting._Announcer()
    scope = {}
    exec("def double(number): return 2 * number", scope)
    scope["double"].__module__ = None
    with numba.core.event.install_listener("numba:compile", announcer):
        assert numba.njit(scope["double"])(4) == 8
    assert announcer.spoke_at is None
