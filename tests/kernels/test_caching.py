import errno
import importlib
import os
import sys
from pathlib import Path

import pytest

from defloc.kernels import caching


def imported_afresh(name):
    """The module as a new process would import it."""
    for loaded in [each for each in sys.modules if each.partition(".")[0] == name.partition(".")[0]]:
        del sys.modules[loaded]
    caching._fingerprint.cache_clear()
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
        return add, Path(add.stats.cache_path)

    return fresh


def test_an_edit_to_a_callee_in_another_file_invalidates_the_cache(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    package = tmp_path / "cached_package"
    package.mkdir()
    imports = "from defloc.kernels.compiling import helper, kernel\n"
    caller = "from cached_package.callee import inner\n@kernel\ndef outer(): return inner()"
    (package / "caller.py").write_text(imports + caller)

    def answer_and_cache_hits(number):
        (package / "callee.py").write_text(f"{imports}@helper\ndef inner(): return {number}")
        outer = imported_afresh("cached_package.caller").outer
        return outer(), len(outer.stats.cache_hits)

    assert [answer_and_cache_hits(number) for number in (1, 1, 2)] == [(1, 0), (1, 1), (2, 0)]


def flipped(data):
    middle = len(data) // 3
    return data[:middle] + bytes(byte ^ 0xFF for byte in data[middle : middle + 8]) + data[middle + 8 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-20], lambda data: bytes(len(data)), flipped])
def test_a_damaged_file_is_compiled_again_and_replaced(load, suffix, damage):
    add, folder = load(1)
    add(1)
    (file,) = folder.glob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        add, _ = load()
        assert (add(1), len(add.stats.cache_hits)) == (2, hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced_is_done_without(load, suffix):
    add, folder = load(1)
    add(1)
    (file,) = folder.glob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    assert load()[0](1) == 2


def test_a_disk_that_fills_up_is_noted_and_leaves_no_stale_code_in_use(load, monkeypatch, caplog):
    load(1)[0](1)
    replace = os.replace

    def room_for_the_index_only(source, target):
        if str(target).endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    caching._cannot_keep.cache_clear()
    monkeypatch.setattr(os, "replace", room_for_the_index_only)
    assert [load(20)[0](1), load()[0](1)] == [21, 21]
    assert caplog.text.count("No space left on device") == 1


def test_code_for_other_types_is_not_used(load):
    add, folder = load(1)
    assert (add(1), add(0.5)) == (2, 1.5)
    for_integers, for_floats = sorted(folder.glob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert load()[0](0.5) == 1.5
