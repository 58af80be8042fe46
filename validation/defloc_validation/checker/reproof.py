"""Proving a bound afresh: ask a solver for a placement that meets the rows, and add the routes that it misses."""

import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from itertools import pairwise
from typing import Any

from defloc_validation.checker.fields import shown
from defloc_validation.checker.problem import Arcs, Goal, Node, Problem, Refuted, Row, reverse, search
from defloc_validation.checker.rows import route_rows
from defloc_validation.checker.timed import Step, TimedProblem, WorthProblem

_LARGEST = 10**4  # Coefficients are rounded up to this size, which only weakens a row, to keep clear of tolerances.
_ROUTES_A_ROUND, _PATCHES = 100, 10

# Given the sites, the rows and seconds: the sites to build, or None if no choice meets the rows.
Solver = Callable[[list[Node], list[Row], float], set[Node] | None]


def reprove(problem: Problem, goal: Goal, rows: list[Row], solver: Solver, time_limit: float) -> None:
    """Return if no placement achieves the goal. Raises Refuted if one does, or TimeoutError."""
    deadline = time.monotonic() + time_limit
    budgets, into = problem.budget_rows(), reverse(problem.out)
    price = {site: 1 + sum(cost[site] / (rhs or 1) for cost, rhs in budgets) * 1e6 for site in problem.usable}
    budgets += [Row(dict.fromkeys(sites, -1), -1) for sites in map(problem.sites_at, problem.at) if len(sites) > 1]
    budgets += [problem.loss_row(goal)] if isinstance(problem, WorthProblem) else []
    while (left := deadline - time.monotonic()) > 0:
        used = dict.fromkeys(site for row in rows for site, each in row.coefficients.items() if each > 0)
        model = [_coarse(row, used) for row in budgets + rows]
        built = solver(list(used), model, left) if used else (None if rows else set())
        if built is None:
            return
        built &= problem.usable
        if not problem.affordable(built):
            for site in list(built):
                built = built if problem.affordable(built - {site}) else built - {site}
            budgets.append(Row(dict.fromkeys(built, -1), 1 - len(built)))
            continue
        if problem.achieves(built, goal):
            value = shown(Fraction(problem.value(built), problem.value_unit))
            raise Refuted(f"the bound is false: the placement {sorted(built, key=str)} has the value {value}")
        if isinstance(problem, TimedProblem):
            rows += _timed_rows(problem, built, goal)
            continue
        routes = list(_open_routes(problem, into, built, goal))
        for route in routes:
            rows += useful_rows(problem, *route_rows(problem, route, goal))
        # Patch the placement, ignoring the budgets, to learn the routes that would defeat its neighbours too.
        patched, more = set(built), routes
        for _ in range(_PATCHES):
            choices = [site for route in more[:1] for site in route if site in problem.usable - patched]
            if choices and time.monotonic() < deadline:
                patched.add(min(choices, key=lambda site: price[site] / sum(site in route for route in more)))
                more = list(_open_routes(problem, into, patched, goal))
                rows += (row for route in more[:3] for row in useful_rows(problem, *route_rows(problem, route, goal)))
        rows.append(Row({site: 1 for site in routes[0] if site in problem.usable and site not in built}, 1))
    raise TimeoutError


def _timed_rows(problem: TimedProblem, built: set[Node], goal: Goal) -> list[Row]:
    """For each target reached, one runner who keeps pace with the invader. Then Theorem 2, over all those routes."""
    before = {vertex: parent for vertex, parent, _ in problem.spread(built, goal.alpha)}
    standing, rows = problem.standing(built), []
    for target in (vertex for vertex in before if vertex in goal.targets):
        route, comes = _chain(before, target)[::-1], 0
        steps: list[Step] = [(route[0], -1, 0, 1)]
        for position, (vertex, following) in enumerate(pairwise(route)):
            wait = problem.delays(built.intersection(standing.get(vertex, ())), comes)[1]
            steps.append((following, position, wait, 1))
            comes += problem.delays(standing.get(vertex, ()), comes)[1] + problem.out[vertex][following]
        row, weight = problem.timed_row(steps, {len(steps) - 1: 1}, 1, goal), problem.weight(target)
        rows.append(Row({site: each // weight for site, each in row.coefficients.items()}, 1))
    return [*rows, Row({site: 1 for row in rows for site in row.coefficients if site in problem.usable}, 1)]


def useful_rows(problem: Problem, count: Row, delay: Row) -> list[Row]:
    """With one beta along the route, the count row says it all."""
    return [count] if len({problem.beta[site] for site in delay.coefficients}) <= 1 else [count, delay]


def _coarse(row: Row, sites: Collection[Node]) -> Row:
    kept = {site: each for site, each in row.coefficients.items() if site in sites}
    step = max(map(abs, kept.values()), default=0) // _LARGEST + 1
    coefficients = {site: -(-each // step) for site, each in kept.items()}
    most = sum(map(abs, coefficients.values())) + 1  # A larger rhs says no more, and may not fit a solver's integers.
    return Row(coefficients, max(-most, min(-(-row.rhs // step), most)))


def _open_routes(problem: Problem, into: Arcs, built: set[Node], goal: Goal) -> Iterator[list[Node]]:
    """Routes to a target within the range: the cheapest through nodes not yet on one."""
    toll = problem.tolls(built)
    for site in built.intersection(problem.places):
        kind, where = problem.places[site][0]
        toll[site] //= 2 if kind == "node" and where in goal.targets else 1
    to, before = search(problem.out, problem.sources, goal.alpha, toll, goal.targets)
    on, after = search(into, [node for node in to if node in goal.targets], goal.alpha, toll)
    covered: set[Node] = set()
    found = 0
    for node in sorted((v for v in to if v in on and to[v] + on[v] <= goal.alpha), key=lambda v: to[v] + on[v]):
        if node not in covered and found < _ROUTES_A_ROUND:
            route = [*reversed(_chain(before, node)), *_chain(after, node)[1:]]
            if len(set(route)) == len(route):
                covered.update(route)
                found += 1
                yield route


def _chain(links: dict[Node, Node | None], node: Node) -> list[Node]:
    chain = [node]
    while (link := links[chain[-1]]) is not None:
        chain.append(link)
    return chain


def _interruptibly(solve: Callable[[], Any], stop: Callable[[], object]) -> Any:
    """Solve on another thread, and wait in short spells: on Windows, Ctrl-C is heard only between them."""
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solve)
        try:
            while not solving.done():
                wait([solving], 0.05)
        finally:
            while not solving.done():  # A solver that has not yet begun misses the first call.
                stop()
                wait([solving], 0.05)
    return solving.result()


def by_cpsat(sites: list[Node], rows: list[Row], seconds: float) -> set[Node] | None:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    build = {site: model.new_bool_var("") for site in sites}
    for coefficients, rhs in rows:
        variables = [build[site] for site in coefficients]
        model.add(cp_model.LinearExpr.weighted_sum(variables, list(coefficients.values())) >= rhs)
    # Any placement will do, but seeking a cheap one steers the search to the proof many times sooner.
    spending = [(site, each * _LARGEST // rhs) for cost, rhs in rows if rhs < 0 for site, each in cost.items()]
    model.minimize(sum(price * build[site] for site, price in spending))
    solver.parameters.stop_after_first_solution = True
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    status = _interruptibly(lambda: solver.solve(model), solver.stop_search)
    if status not in (cp_model.INFEASIBLE, cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise TimeoutError
    return None if status == cp_model.INFEASIBLE else {site for site in sites if solver.value(build[site])}


def by_highs(sites: list[Node], rows: list[Row], seconds: float) -> set[Node] | None:
    import highspy

    highs, column = highspy.Highs(), {site: index for index, site in enumerate(sites)}
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", seconds)
    highs.addBinaries(len(sites))
    for coefficients, rhs in rows:
        columns = [column[site] for site in coefficients]
        highs.addRow(rhs, highspy.kHighsInf, len(columns), columns, list(coefficients.values()))
    highs.HandleUserInterrupt = True
    _interruptibly(highs.run, highs.cancelSolve)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise TimeoutError
    return {site for site, value in zip(sites, highs.getSolution().col_value, strict=True) if value > 0.5}
