"""The words on a map."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Decimal

from defloc.files.exports.scene import Scene
from defloc.model.quantities import Number
from defloc.plots.style import printable

_DIGITS = 4
_LONGEST_NAME = 24


def rounded(number: Number, digits: int = _DIGITS, rounding: str = ROUND_HALF_EVEN) -> str:
    """To a few significant digits, but never coarser than a whole number."""
    exact = Decimal(str(number))
    places = max(0, digits - 1 - exact.adjusted())
    return f"{exact.quantize(Decimal(1).scaleb(-places), rounding).normalize():,f}"


def short(name: object) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"


def headline(scene: Scene) -> list[str]:
    """What the map shows, and on a second line anything that is needed to read it."""
    name, outcome = printable(scene.name) + ": " * bool(scene.name), scene.outcome
    if outcome is None:
        one_way = f", of which {scene.one_way.sum():,} are one-way" if scene.one_way.any() else ""
        return [f"{name}{scene.size:,} nodes and {len(scene.tail):,} edges{one_way}"]
    digits, proof = _DIGITS, ""
    if outcome.bound == outcome.value:
        proof = " (proved optimal)"
    elif outcome.bound is not None:
        # A bound that is rounded up still holds, and a gap must not be rounded away.
        while digits < 20 and rounded(outcome.value, digits) == rounded(outcome.bound, digits, ROUND_CEILING):
            digits += 1
        proof = f" (no placement beats {rounded(outcome.bound, digits, ROUND_CEILING)})"
    value = rounded(outcome.value, digits)
    if outcome.lost is not None:
        return [
            f"{name}A worth of {value} is saved{proof}",
            f"{rounded(outcome.lost)} is lost by {rounded(outcome.alpha or 0)}.",
        ]
    if outcome.objective == "delay":
        return [f"{name}Reaching a core costs the invader {value}{proof}"]
    if not outcome.value:
        return [f"{name}The invader reaches a core{proof}"]
    along = ["The distance is along one-way streets, so a node may look nearer than it is."] * bool(scene.one_way.any())
    return [f"{name}The invader is stopped {value} from a core{proof}", *along]
