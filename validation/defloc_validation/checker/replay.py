"""Replaying a certificate's proof in whole numbers. docs/certificates.md specifies every step."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from defloc_validation.checker.problem import Goal, Node, Problem, Refuted, Row, expect, named
from defloc_validation.checker.rows import bundle_row, cut_row, leg_of, route_rows
from defloc_validation.checker.timed import Step, TimedProblem, WorthProblem

_SCALED_RHS = 2**30  # Every row is scaled to this, so that its multiplier can be a small whole number
_LARGEST = 2**62  # of any number in a certificate, and of a cut's right-hand side
_DEEPEST, _MOST_RUNNERS = 10_000, 1000


def replay(
    problem: Problem, certificate: dict[str, Any], goal: Goal, progress: Callable[[str], object]
) -> Counter[str]:
    """Return how many rows of each kind, branchings and leaves put the goal out of reach, or raise Refuted."""
    branch = _Branch(problem, goal, derived_rows(problem, certificate, goal, progress), certificate["rows"])
    for place, item in _each(certificate, "tree", progress):
        named(place, branch.step, item)
    expect(branch.ended, "the tree ends before its branches cover every placement")
    return Counter(item[0] for item in certificate["rows"] + certificate["tree"])


def derived_rows(
    problem: Problem, certificate: dict[str, Any], goal: Goal, progress: Callable[[str], object] = lambda _: None
) -> list[Row]:
    timed = problem if isinstance(problem, TimedProblem) else None
    routes = [] if timed else _list(certificate.get("routes"), "the certificate's routes")
    legs = [] if timed else [named(place, leg_of, problem, leg) for place, leg in _each(certificate, "legs", progress)]
    rows: list[Row] = []

    def within(given: list[Any]) -> Goal:
        """A row may be for a shorter range, which a placement must hold the invader to as well."""
        match given:
            case []:
                return goal
            case [int() | float() as alpha] if (
                not isinstance(alpha, bool) and 0 <= alpha < _LARGEST and problem.ticks(alpha) <= goal.alpha
            ):
                return goal._replace(alpha=int(problem.ticks(alpha)))
        raise Refuted("is for a range that is not within the bound")

    def length(number: Any) -> int:
        if type(number) not in (int, float) or not 0 <= number < _LARGEST:
            raise Refuted(f"has {_brief(number)} where a length is needed")
        return _ticks(number)

    _ticks = cache(lambda number: int(problem.ticks(number)))

    def steps_of(vertices: list[Node], turns: list[list[Any]]) -> list[Step]:
        """A step that is not listed follows the one before it, with no wait."""
        listed = {_whole(at, len(vertices)): rest for at, *rest in zip(*turns, strict=True)}
        steps: list[Step] = []
        for at, vertex in enumerate(vertices):
            if at in listed:
                back, wait, runners = listed[at]
                steps.append((vertex, at - _whole(back, at + 2, 1), length(wait), _whole(runners, _MOST_RUNNERS, 1)))
            else:
                steps.append((vertex, at - 1, 0, steps[-1][3] if at else 1))
        return steps

    def derive(item: Any) -> Row:
        match item:
            case ["timed", vertices, turns, ends, apart, *alpha] if timed:
                steps = steps_of(_vertices(timed, vertices), _columns(turns, "its turns", 4))
                given = zip(*_columns(ends, "its ends", 2), strict=True)
                weights = {_whole(end, len(steps)): _whole(weight, least=1) for end, weight in given}
                expect(bool(weights), "has no end")
                return timed.timed_row(steps, weights, max(length(apart), 1), within(alpha))
            case ["count" | "delay" as kind, route, *alpha] if not timed:
                path = routes[_whole(route, len(routes))]
                return named(f"has routes[{route}], which", route_rows, problem, path, within(alpha))[kind == "delay"]
            case ["bundle", list(used), *alpha] if not timed:
                return bundle_row(problem, [legs[_whole(leg, len(legs))] for leg in used], within(alpha))
            case ["cut", list(used), list(lowered), divisor]:
                if any(certificate["rows"][_whole(row, len(rows))][0] in ("choice", "alone") for row in used):
                    raise Refuted("rests on a choice or an alone row")
                pairs = (_list(each, "a pair", 2) for each in lowered)
                amounts = [(_site(problem, site), _whole(amount)) for site, amount in pairs]
                cut = cut_row([rows[row] for row in used], amounts, _whole(divisor, least=1))
                return Row(cut.coefficients, _whole(cut.rhs, least=1))
            case ["choice", [_, *_] as sites]:
                return Row({_site(problem, site): 1 for site in sites}, 1)
            case ["alone", [_, *_] as sites]:
                if not set.intersection(*(set(problem.places_of(_site(problem, site))) for site in sites)):
                    raise Refuted("has sites that share no place")
                return Row(dict.fromkeys(sites, -1), -1)
        raise Refuted(f"is not a {'timed' if timed else 'count, delay, bundle'}, cut, choice or alone row")

    for place, item in _each(certificate, "rows", progress):
        rows.append(named(place, derive, item))
    return rows


def _each(certificate: dict[str, Any], name: str, progress: Callable[[str], object]) -> Iterator[tuple[str, Any]]:
    items = _list(certificate.get(name), f"the certificate's {name}")
    for at, item in enumerate(items):
        if at % 100 == 0:
            progress(f"{name} {at:,} of {len(items):,}")
        yield f"{name}[{at}]", item


class _Branch:
    """Where the walk through the tree has got to: each choice on the way, and whether its first side is done."""

    def __init__(self, problem: Problem, goal: Goal, rows: list[Row], items: list[Any]) -> None:
        self._problem, self._goal = problem, goal
        self._rows, self._choices = rows, {at for at, item in enumerate(items) if item[0] == "choice"}
        self._budgets, self._places = problem.budget_rows(), problem.places_of
        priced = [(row, abs(row.rhs)) for row in self._budgets]
        if isinstance(problem, WorthProblem):
            losses = problem.loss_row(goal)
            priced.insert(0, (losses, -sum(losses.coefficients.values())))
        self._prices = len(priced)
        self._scaled = cache(lambda row: _scaled(rows[row], abs(rows[row].rhs)))
        self._scaled_budget = cache(lambda budget: _scaled(*priced[budget]))
        self._way: list[tuple[int, bool]] = []
        self._banned: Counter[Node] = Counter()
        self._built: Counter[Node] = Counter()
        self._granted: Counter[int] = Counter()
        self.ended = False

    def step(self, item: Any) -> None:
        expect(not self.ended, "comes after the end of the tree")
        match item:
            case ["branch", row] if _whole(row) in self._choices:
                expect(len(self._way) < _DEEPEST, f"is more than {_DEEPEST:,} branchings deep")
                self._enter(row, second=False)
            case ["leaf", list(rows), list(times), list(prices)] if (
                len(rows) == len(times) and len(prices) <= self._prices
            ):
                used = [_whole(row, len(self._rows)) for row in rows]
                self._check(used, [*map(_whole, times)], [*map(_whole, prices)])
                self._close()
            case ["evaluate"] if isinstance(self._problem, TimedProblem):
                allowed = [*filter(self._can_be_built(), self._problem.usable)]
                expect(not self._problem.achieves(allowed, self._goal), "leaves sites enough to beat the bound")
                self._close()
            case _:
                raise Refuted("is neither a branch on a choice, nor a leaf with a multiplier for each of its rows")

    def _close(self) -> None:
        while self._way and self._way[-1][1]:
            self._leave()
        self.ended = not self._way
        if self._way:
            self._enter(self._leave(), second=True)

    def _enter(self, row: int, second: bool) -> None:
        self._way.append((row, second))
        self._count(row, second, 1)

    def _leave(self) -> int:
        row, second = self._way.pop()
        self._count(row, second, -1)
        return row

    def _count(self, row: int, second: bool, change: int) -> None:
        sites = self._rows[row].coefficients
        self._granted[row] += change * second
        for site in sites if not second or len(sites) == 1 else ():
            counter = self._built if second else self._banned
            counter[site] += change
            if not counter[site]:
                del counter[site]

    def _check(self, used: list[int], times: list[int], prices: list[int]) -> None:
        """The rows, less the budgets, must ask for more than the best that this branch allows can give."""
        if any(row in self._choices and not self._granted[row] for row in used):
            raise Refuted("uses a choice outside the branch that makes it")
        budgets = [(price, self._scaled_budget(at)) for at, price in enumerate(prices) if price]
        rows = [self._rows[used[0]]] if len(used) == 1 and not budgets else [*map(self._scaled, used)]
        total = dict.fromkeys(self._built, 0)
        for multiplier, row in zip(times, rows, strict=True):
            for site, coefficient in row.coefficients.items():
                total[site] = total.get(site, 0) + multiplier * coefficient
        violation = sum(multiplier * row.rhs for multiplier, row in [*zip(times, rows, strict=True), *budgets])
        can_be_built = self._can_be_built()
        for site, gives in total.items():
            if site not in self._banned:
                gives += sum(price * row.coefficients.get(site, 0) for price, row in budgets)
                if site in self._built or (gives > 0 and can_be_built(site)):
                    violation -= gives
        expect(violation > 0, "has multipliers that do not close its branch")

    def _can_be_built(self) -> Callable[[Node], bool]:
        """A test of whether a site is built in this branch, or could be beside those that are."""
        built, taken = self._built, {place for site in self._built for place in self._places(site)}
        left = [(costs, sum(costs.get(site, 0) for site in built) - rhs) for costs, rhs in self._budgets]

        def fits(site: Node) -> bool:
            return taken.isdisjoint(self._places(site)) and all(each.get(site, 0) + spare >= 0 for each, spare in left)

        return lambda site: site not in self._banned and (site in built or fits(site))


def _scaled(row: Row, size: int) -> Row:
    """Times 2^30 over `size`. Rounding the coefficients up and the right-hand side down only weakens the row."""
    if not size:
        return row
    coefficients = {site: -(-each * _SCALED_RHS // size) for site, each in row.coefficients.items()}
    return Row(coefficients, row.rhs * _SCALED_RHS // size)


def _vertices(problem: TimedProblem, route: Any) -> list[Node]:
    found = _list(route, "its vertices")
    kinds = {*map(type, found)}
    if list in kinds:
        kinds = (kinds - {list}).union(*(map(type, each) for each in found if type(each) is list))
        found = [tuple(each) if type(each) is list else each for each in found]
    expect(kinds <= {str, int} and problem.out.keys() >= set(found), "has a route that is not the network's")
    return found


def _columns(table: Any, what: str, count: int) -> list[list[Any]]:
    columns = [_list(each, what) for each in _list(table, what, count)]
    expect(len({*map(len, columns)}) == 1, f"needs {what} as lists of one length")
    return columns


def _whole(number: Any, below: int = _LARGEST, least: int = 0) -> int:
    if type(number) is not int or not least <= number < below:
        raise Refuted(f"has {_brief(number)} where a whole number from {least} to {below - 1} is needed")
    return number


def _list(items: Any, what: str, length: int | None = None) -> list[Any]:
    if not isinstance(items, list) or length not in (None, len(items)):
        raise Refuted(f"{what} must be a list" if length is None else f"needs {what} as a list of {length}")
    return items


def _site(problem: Problem, site: Any) -> Node:
    if type(site) not in (str, int) or site not in problem.usable:
        raise Refuted(f"names {_brief(site)}, which is not a usable site")
    return site  # type: ignore[no-any-return]


def _brief(given: Any) -> str:
    try:
        return str(given)[:30]
    except ValueError:
        return "a number of thousands of digits"
