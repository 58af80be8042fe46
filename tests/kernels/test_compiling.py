import numba
import numpy as np
import pytest

from defloc.kernels import compiling
from defloc.kernels.compiling import kernel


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
