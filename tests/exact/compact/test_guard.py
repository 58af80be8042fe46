import defloc
from compact_cases import solved_cases, towers_and_bridges
from defloc_exact.compact import guard, process
from defloc_exact.compact.model import formulate


def test_repairs_end_in_an_exact_proof_however_coarse_the_unit(monkeypatch):
    monkeypatch.setattr(guard, "LARGEST_FOR_MILP", 3)
    results = [defloc.solve(instance, "milp", workers=1) for instance, _ in solved_cases(1)]
    assert [(result.value, result.bound) for result in results] == [
        (optimum, optimum) for _, optimum in solved_cases(1)
    ]
    assert sum(result.statistics.get("repairs", 0) for result in results) > len(results)


def test_no_row_adds_up_to_what_misleads_cpsat(monkeypatch):
    """There are 140 kinds of facility on one edge, and each adds to the row of its arc."""
    solve, sums = process.SolverProcess.solve, []

    def watched(solver, data, *others):
        sums.extend(sum(map(abs, row.terms.values())) for row in formulate(data).rows)
        return solve(solver, data, *others)

    monkeypatch.setattr(process.SolverProcess, "solve", watched)
    kinds = [{"name": f"k{index}", "edges": [2], "beta": 10**9 + 10**4 * index, "cost": [7]} for index in range(140)]
    # The invader passes the strongest with nothing to spare, which on a coarser unit looks like too little.
    instance = towers_and_bridges(candidates=kinds, objective="standoff", alpha=9 + kinds[-1]["beta"])
    result = defloc.solve(instance, "cpsat", workers=1)
    assert (result.value, result.bound) == (0, 0)
    assert result.statistics["repairs"] > 0
    assert max(sums) < 2**31
