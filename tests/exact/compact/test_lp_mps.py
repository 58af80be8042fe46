import highspy
import pytest

import defloc
from cases import line, tiny_cases
from compact_cases import solved_cases
from defloc_exact.compact.lp_mps import export_model


def exported(instance, path):
    export_model(instance, path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    return highs


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_negated_optimum(suffix, tmp_path):
    names = ["r", "a + b <= 1\nEnd", "駅", "c"]
    awkward = line(nodes=names, edges=list(zip(names, names[1:], [2, 3, 4], strict=False)))
    for instance, optimum in [(awkward, 7), *tiny_cases()[:15], *solved_cases(1)]:
        highs = exported(instance, tmp_path / f"model.{suffix}")
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(-float(optimum))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_keeps_every_digit(suffix, tmp_path, caplog):
    """The invader has a millionth to spare, and that is the thirteenth digit of the lengths."""
    edges = [["r", "a", 1_000_000.000001], ["a", "c", 299_999.999999]]
    money = {"name": "money", "limit": 98_765_432_109_876, "cost": 98_765_432_109_875}
    instance = line(nodes=["r", "a", "c"], edges=edges, alpha=1_300_001, beta=1, budgets=[money])
    model = exported(instance, tmp_path / f"model.{suffix}").getLp()
    assert {2_000_000_000_002, 599_999_999_998, money["limit"]} <= set(model.row_upper_)
    assert {2_600_002_000_001, money["cost"]} <= set(model.a_matrix_.value_)
    assert "tolerances can give a false optimum" in caplog.text


def test_an_export_that_solvers_would_misread_is_refused(tmp_path):
    instance = line(edges=[["r", "a", 4e14], ["a", "b", 2e14], ["b", "c", 2e14]], alpha=7e14, beta=3e14)
    with pytest.raises(defloc.InputError, match="over 15 digits"):
        export_model(instance, tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
