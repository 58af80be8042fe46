import json
import runpy
import shutil
from pathlib import Path

import pytest

import defloc
from cases import exact, valuer
from defloc import InputError, library
from defloc.files import bundled

SCRIPT = Path(__file__).parents[1] / "benchmarks/library.py"


@pytest.mark.parametrize("name", sorted({entry.set for entry in library.entries()}))
def test_each_case_is_unchanged_has_its_value_and_its_budgets_bind(name):
    for entry in library.entries(name):
        instance = defloc.read(f"library:{entry.name}")
        stored = defloc.evaluate(instance, entry.placement)
        assert (instance.name, instance.fingerprint, len(instance.nodes)) == (
            entry.name,
            entry.fingerprint,
            entry.nodes,
        )
        assert (stored.value, stored.feasible) == (entry.value, True)
        bare = defloc.solve(instance, lambda _: [])  # Its bound is the value with everything built.
        assert bare.value < entry.value <= entry.bound < bare.bound
        assert entry.proved or name == "large"


def test_the_extended_set_has_streets_kinds_and_both_objectives():
    instances = [entry.read() for entry in library.entries("extended")]
    kinds = {(each.objective, bool(candidate.edges)) for each in instances for candidate in each.candidates}
    assert kinds >= {("standoff", False), ("standoff", True), ("delay", True)}


def test_the_tiny_optima_by_enumeration_and_by_the_literal_evaluator():
    for entry in library.entries("tiny"):
        assert defloc.solve(entry.read(), "enumerate").value == entry.value
        assert valuer(entry.read())(entry.placement) == exact(entry.value)


def test_the_index_lists_every_file_and_the_library_is_small():
    files = list(bundled.LIBRARY.glob("*.gz"))
    assert sorted(file.name for file in files) == sorted(f"{entry.name}.json.gz" for entry in library.entries())
    assert sum(file.stat().st_size for file in bundled.LIBRARY.iterdir()) < 5_000_000
    assert {entry.family for entry in library.entries()} == {"tiny", "paper", "grid", "roads", "fire", "wildfire"}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("grid", "'grid' is a set"),
        ("grid-10-cont", "did you mean 'grid-10-count'"),
        ("../../examples/valley", "unknown"),
    ],
)
def test_a_wrong_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        defloc.read(f"library:{name}")


def test_the_command_lists_a_set(cli):
    first = library.entries("fire")[0]
    assert cli("library", "fire").out.splitlines()[2].split()[:3] == [first.name, "fire", "optimal"]
    assert json.loads(cli("library", "library:fire", "--json").out)["cases"][0]["placement"] == first.placement
    assert max(map(len, cli("library").out.splitlines())) <= 80
    assert "did you mean 'fire'" in cli("library", "fires").err


@pytest.fixture
def upkeep(tmp_path, monkeypatch, capsys):
    """Runs the script on a copy of the library, after a change to one entry."""
    folder = Path(shutil.copytree(bundled.LIBRARY, tmp_path / "library"))
    monkeypatch.setitem(bundled._KINDS, "library", (folder, ".json.gz"))
    monkeypatch.setattr(library, "INDEX", folder / "index.json")

    def call(change, *flags):
        index = json.loads((bundled.LIBRARY / "index.json").read_text())
        entry = next(each for each in index["cases"] if each["name"] == "tiny-12")
        index["cases"].remove(entry) if change is None else entry.update(change)
        library.INDEX.write_text(json.dumps(index))
        library._index.cache_clear()
        code = runpy.run_path(str(SCRIPT))["main"](["tiny-12", *flags])
        library._index.cache_clear()
        return code, capsys.readouterr().out

    yield call
    library._index.cache_clear()


def test_the_upkeep_script_finds_a_false_entry_and_improves_a_weak_one(upkeep):
    (true,) = library.entries("tiny-12")
    bare = defloc.evaluate(true.read()).value
    assert upkeep({})[0] == 0
    for change, fault in [
        ({"fingerprint": "0"}, "the stored instance has changed"),
        ({"value": true.value + 1, "bound": true.value + 1}, "the stored placement has the value"),
        ({"placement": [], "value": bare, "bound": bare}, "above the library's bound"),
    ]:
        code, out = upkeep(change, "--update")
        assert (code, fault in out) == (1, True)
    file = library.INDEX.with_name("tiny-12.json.gz")
    before = file.stat().st_mtime_ns
    for change in ({"placement": [], "value": bare, "bound": 999}, None):
        assert upkeep(change, "--update")[0] == 0
        assert (library.known(true.fingerprint).value, library.known(true.fingerprint).bound) == (true.value,) * 2
    assert file.stat().st_mtime_ns == before
