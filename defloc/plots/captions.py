"""The words on a map."""

import math
import re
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


def short(name: object, most: int = _LONGEST_NAME) -> str:
    text = printable(name)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def site_name(name: object, tail: object, head: object) -> str:
    """On a map a street needs no ends to tell it from its namesakes, and "High St (1-2)" would read as an address."""
    return re.sub(rf" \({re.escape(f'{tail}-{head}')}\)( #[0-9]+)*$", "", str(name))


def headline(scene: Scene) -> list[str]:
    """What the map shows; then its terms, and anything else that is needed to read it."""
    title, *remarks = _finding(scene)
    return [printable(scene.name) + ": " * bool(scene.name) + title, _terms(scene), *remarks]


def _amount(scene: Scene, number: Number, digits: int = _DIGITS) -> str:
    return f"{rounded(number, digits)} {short(scene.unit)}".rstrip()


def _terms(scene: Scene) -> str:
    _, alpha, betas, _ = scene.terms
    finite = [beta for beta in betas if beta < math.inf]
    terms = [] if alpha is None else [f"alpha {_amount(scene, alpha, 7)}"]
    delays = [f"{rounded(finite[0], 7)} to " * (len(finite) > 1) + _amount(scene, finite[-1], 7)] if finite else []
    if delays := delays + ["infinite (a closure)"] * (math.inf in betas):
        terms.append(f"beta {', or '.join(delays)}")
    if not terms:
        return f"{'Times' if scene.grid else 'Lengths'} are in {short(scene.unit) or 'the units of the data'}."
    own = "the raster's units of time" if scene.grid else "the edges' units of length"
    return "; ".join(terms) + ("" if scene.unit else f", in {own}")


def _finding(scene: Scene) -> list[str]:
    if (outcome := scene.outcome) is None:
        if scene.grid:
            return [f"{scene.grid.rows:,} by {scene.grid.columns:,} cells, of which {scene.size:,} can be crossed"]
        one_way = f", of which {scene.one_way.sum():,} are one-way" if scene.one_way.any() else ""
        return [f"{scene.size:,} nodes and {len(scene.tail):,} edges{one_way}"]
    if outcome.cut_off:
        return ["Every route to a core is closed"]
    digits, proof = _DIGITS, ""
    if outcome.bound == outcome.value:
        proof = " (proved optimal)"
    elif outcome.bound is not None:
        # A bound that is rounded up still holds, and a gap must not be rounded away.
        while digits < 20 and rounded(outcome.value, digits) == rounded(outcome.bound, digits, ROUND_CEILING):
            digits += 1
        proof = f" (no placement beats {rounded(outcome.bound, digits, ROUND_CEILING)})"
    if outcome.lost is not None:
        lost = f"A worth of {rounded(outcome.lost)} is lost by {_amount(scene, outcome.alpha or 0)}."
        return [f"A worth of {rounded(outcome.value, digits)} is saved{proof}", lost]
    value = _amount(scene, outcome.value, digits)
    if outcome.objective == "delay":
        return [f"Reaching a core costs the invader {value}{proof}"]
    if not outcome.value:
        return [f"The invader reaches a core{proof}"]
    along = ["The distance is along one-way streets, so a node may look nearer than it is."] * bool(scene.one_way.any())
    return [f"The invader is stopped {value} from a core{proof}", *along]
