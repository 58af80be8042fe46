import errno
import importlib
import os
import sys
from pathlib import Path

import pytest

from defloc.kernels import caching, sources
from defloc.kernels.compiling import cache_of


def imported_afresh(name):
    """The module as a new process would import it."""
    for loaded in [each for each in sys.modules if each.partition(".")[0] == name.partition(".")[0]]:
        del sys.modules[loaded]
    for remembered in (sources.fingerprint, sources._imports, sources._spec, sources._source, sources._digest):
        remembered.cache_clear()
    importlib.invalidate_caches()
    return importlib.import_module(name)


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a kernel afresh, and gives it with the folder of its cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def fresh(addend=None):
        if addend is not None:
            source = f"from defloc.kernels.compiling import kernel\n@kernel\ndef add(number): return number + {addend}"
            (tmp_path / "cached_sample.py").write_text(source)
        add = imported_afresh("cached_sample").add
        return add, cache_of(add).writable_folder()

    return fresh


@pytest.fixture
def after_edits(tmp_path, monkeypatch):
    """A kernel's answer and its cache hits, with 1 in the module `edited`, with 1 again, and then with 2."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    package = tmp_path / "cached_package"
    package.mkdir()
    compiling = "from defloc.kernels.compiling import helper, kernel\n"

    def answer_and_cache_hits(number):
        (package / "edited.py").write_text(f"{compiling}FAR = {number}\n@helper\ndef inner(): return {number}")
        outer = imported_afresh("cached_package.caller").outer
        return outer(), len(outer.stats.cache_hits)

    def call(imports, answer, **others):
        (package / "caller.py").write_text(f"{compiling}{imports}\n@kernel\ndef outer(): return {answer}")
        for name, source in others.items():
            (package / f"{name}.py").write_text(source)
        return [answer_and_cache_hits(number) for number in (1, 1, 2)]

    return call


@pytest.mark.parametrize(
    ("imports", "answer"),
    [
        ("from cached_package.edited import inner", "inner()"),
        ("from cached_package.edited import FAR", "FAR"),
        ("from cached_package.edited import *", "FAR"),
        ("import os, cached_package.edited", "cached_package.edited.FAR"),
        ("import cached_package.edited as other", "other.FAR"),
        ("from cached_package import (  # (both)\n    relay,\n    edited as other,\n)", "other.FAR"),
        ("from . import \\\n    edited", "edited.FAR"),
        ("from .edited import FAR", "FAR"),
        ("try:\n    import no_such_module\nexcept ImportError:\n\n    from .edited import FAR", "FAR"),
    ],
)
def test_an_edit_to_an_imported_module_invalidates_the_cache(after_edits, imports, answer):
    assert after_edits(imports, answer, relay="") == [(1, 0), (1, 1), (2, 0)]


@pytest.mark.parametrize(
    ("imports", "others"),
    [
        ("from cached_package.relay import NEAR", {"relay": "from cached_package.edited import FAR as NEAR"}),
        ("from cached_package.relay import NEAR", {"relay": "from . import caller, edited\nNEAR = edited.FAR + 0"}),
        ("from cached_package import NEAR", {"__init__": "from .edited import FAR as NEAR"}),
    ],
)
def test_a_constant_is_followed_through_a_third_module(after_edits, imports, others):
    assert after_edits(imports, "NEAR", **others) == [(1, 0), (1, 1), (2, 0)]


@pytest.mark.parametrize(
    "imports",
    [
        "from cached_package import relay",
        "def later():\n    from cached_package.edited import FAR\nlater()",
        "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    from cached_package.edited import FAR",
    ],
)
def test_an_edit_to_a_module_that_the_kernel_cannot_use_keeps_the_cache(after_edits, imports):
    assert after_edits(imports, "7", relay="") == [(7, 0), (7, 1), (7, 1)]


def test_no_solvers_kernel_depends_on_the_commands_the_questions_or_the_readers():
    modules = [each for name in ("defloc", "defloc_exact") for each in modules_with_kernels(name)]
    modules = [each for each in modules if not each.startswith("defloc.files")]
    reached = {name for module in modules for name in sources._dependencies(module)}
    assert "defloc.kernels.dijkstra" in reached
    assert not [name for name in reached if name.startswith(("defloc.cli", "defloc.questions", "defloc.files"))]


def modules_with_kernels(package):
    folder = Path(importlib.import_module(package).__file__).parent
    files = (file for file in folder.rglob("*.py") if b"\n@kernel" in file.read_bytes())
    return [".".join(file.relative_to(folder.parent).with_suffix("").parts) for file in files]


def flipped(data):
    middle = len(data) // 3
    return data[:middle] + bytes(byte ^ 0xFF for byte in data[middle : middle + 8]) + data[middle + 8 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-20], lambda data: bytes(len(data)), flipped])
def test_a_damaged_file_is_compiled_again_and_replaced(load, damage):
    add, folder = load(1)
    add(1)
    (file,) = folder.glob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        add, _ = load()
        assert (add(1), len(add.stats.cache_hits)) == (2, hits)


def test_a_file_that_can_be_neither_read_nor_replaced_is_done_without(load):
    add, folder = load(1)
    add(1)
    (file,) = folder.glob("*.kernel")
    file.unlink()
    file.mkdir()
    assert load()[0](1) == 2


def test_a_disk_that_fills_up_is_noted_and_leaves_no_stale_code_in_use(load, monkeypatch, caplog):
    load(1)[0](1)

    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    caching._cannot_keep.cache_clear()
    monkeypatch.setattr(Path, "write_bytes", no_room)
    assert [load(20)[0](1), load()[0](1)] == [21, 21]
    assert caplog.text.count("No space left on device") == 1


def test_code_for_other_types_is_not_used(load):
    add, folder = load(1)
    assert (add(1), add(0.5)) == (2, 1.5)
    one, other = sorted(folder.glob("*.kernel"))
    one.write_bytes(other.read_bytes())
    add, _ = load()
    assert (add(1), add(0.5)) == (2, 1.5)


def test_a_read_only_cache_is_used_and_the_users_own_folder_takes_the_rest(load, monkeypatch, tmp_path):
    add, folder = load(1)
    add(1)
    monkeypatch.setattr(os, "access", lambda path, _: path != folder)  # Permissions would not bind the superuser.
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    for hits in (1, 2):
        add, own = load()
        assert (add(1), add(0.5), len(add.stats.cache_hits)) == (2, 1.5, hits)
    assert own.is_relative_to(tmp_path / "home")
