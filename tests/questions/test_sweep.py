import csv
import decimal
import json
from pathlib import Path

import pytest

import defloc
from cases import brute_force, exact, line, tiny_cases, valuer
from defloc import Budget
from defloc_validation import verify


@pytest.mark.parametrize("parameter", ["alpha", "beta", "b0"])
def test_every_point_is_the_optimum_by_brute_force(parameter):
    for instance, _ in tiny_cases()[:8]:
        instance = instance.replace(beta=3)
        first, *others = instance.budgets
        for point in defloc.sweep(instance, parameter, [0, 0.5, 2, 5, 9, 14]).points:
            budgets = [Budget(first.name, point.setting, first.cost), *others]
            varied = instance.replace(**({"budgets": budgets} if parameter == "b0" else {parameter: point.setting}))
            assert exact(point.value) == exact(point.bound) == brute_force(varied) == valuer(varied)(point.placement)
            assert defloc.evaluate(varied, point.placement).feasible


def test_settings_between_equal_answers_are_not_searched():
    limits = []

    def best_by_enumeration(instance):
        limits.append(instance.budgets[0].limit)
        return defloc.solve(instance, "enumerate")

    curve = defloc.sweep(line(), settings=range(4, 20), method=best_by_enumeration)
    assert [(point.value, point.status) for point in curve.points] == [(7, "optimal")] * 16
    assert limits == [4]


@pytest.mark.parametrize(
    ("parameter", "target", "needed"),
    [("money", 7, 4), ("money", 1, 3), ("money", 0, 3), ("money", 8, None), ("alpha", 7, 10), ("beta", 7, 5)],
)
def test_the_setting_that_reaches_a_target(parameter, target, needed):
    # Site b costs 3 and gives 4. Site a costs 4 and gives 7, as long as 5 + beta > alpha.
    curve = defloc.sweep(line(), parameter, [0, 6 if target == 8 else 100], target=target)
    assert (curve.needed, curve.needed_is_proved, len(curve.points)) == (needed, True, 2)
    assert curve.placement == (needed and ["a" if target == 7 else "b"])
    assert verify(line(), curve, time_limit=0)


def test_a_heuristic_proves_no_least_budget():
    curve = defloc.sweep(line(), settings=[3, 4], target=7, method="random", iterations=9)
    assert (curve.needed, curve.needed_is_proved) == (4, False)


def test_ctrl_c_keeps_the_points_so_far():
    def stop(_):
        raise KeyboardInterrupt

    curve = defloc.sweep(line(), progress=stop)
    assert (len(curve.points), curve.interrupted) == (1, True)


def test_the_command_prints_a_table_and_writes_inert_csv(cli):
    names = ["r", "=a", "b", "c"]
    line(nodes=names, edges=list(zip(names, names[1:], [2, 3, 4], strict=False))).write("case.json")
    code, out, _ = cli("sweep", "case.json", "--values", "2:4", "--target", 7, "-o", "sweep.csv")
    assert code == 0
    assert ["4", "7", "+3", "7", "optimal", "1"] in [text.split() for text in out.splitlines()]
    assert "money = 4 (proved)" in out
    rows = list(csv.DictReader(Path("sweep.csv").read_text().splitlines()))
    assert [(row["money"], row["value"], row["placement"]) for row in rows][1:] == [("3", "4", "b"), ("4", "7", "'=a")]
    points = json.loads(cli("sweep", "case.json", "--vary", "alpha", "--values", "1,8:9:0.5", "--json").out)["points"]
    assert [point["setting"] for point in points] == [1, 8, 8.5, 9]


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--vary", "mony"], "did you mean 'money'"), (["--values", "3:1"], "must rise"), (["--values", "x"], "expected")],
)
def test_bad_flags(cli, flags, message):
    line().write("case.json")
    code, _, err = cli("sweep", "case.json", *flags)
    assert code == 2
    assert message in err


def test_a_bound_carries_over_exactly_whatever_the_callers_decimal_precision():
    instance = line(edges=[("r", "a", 2), ("a", "b", 3), ("b", "c", 1234561)], alpha=1234570, beta=10)
    with decimal.localcontext(prec=3):
        curve = defloc.sweep(instance, settings=[0, 3, 4])
    assert [(point.value, point.bound) for point in curve.points] == [(0, 0), (1234561, 1234561), (1234561, 1234561)]


def test_under_delay_a_target_of_0_asks_that_no_core_falls():
    # With nothing built the core costs 9, which is alpha. Site b costs 3, and makes that 15.
    curve = defloc.sweep(line(objective="delay"), settings=[0, 5, 10], target=0)
    assert (curve.needed, curve.needed_is_proved, curve.placement) == (3, True, ["b"])
    with pytest.raises(defloc.InputError, match="with no alpha a core always falls"):
        defloc.sweep(line(objective="delay", alpha=None), target=0)


def test_a_sweep_that_is_cut_short_still_names_a_point_that_meets_its_target():
    def stop(point):
        if point.value:
            raise KeyboardInterrupt

    curve = defloc.sweep(line(), settings=[0, 5, 10], target=7, progress=stop)
    assert (curve.needed, curve.needed_is_proved, curve.placement) == (10, False, ["a"])
