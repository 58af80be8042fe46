"""What a map shows and where. The still map and the web page each draw this in their own way."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from defloc.errors import note
from defloc.files.exports import earth
from defloc.files.exports.scene import Outcome, Scene
from defloc.kernels.compiling import Array
from defloc.plots import captions, style
from defloc.plots.layout import layout, main_piece

MOST_DOTTED = 2000  # nodes; a larger network is drawn as lines alone
GREY = "#C7C7C7"
_MOST_NAMED, _MOST_LETTERS = 60, 320  # for naming every node
_MOST_NAMED_FACILITIES = 12
_MOST_ARROWS = 400
_MOST_SPREAD = 1.35  # between the quartiles of length over drawn length, on a map that is to scale
_BURNT = ("#7F2704", "#D94801", "#FD8D3C", "#FDD0A2")  # from early to late
_WAVES = (("s", "#08306B"), ("o", "#2171B5"), ("D", "#6A51A3"), ("v", "#9E9AC8"), ("h", "#FFFFFF"))


class Region(NamedTuple):
    """Nodes that fare alike."""

    name: str
    nodes: Array  # a mask
    colour: str
    width: float


class Marks(NamedTuple):
    name: str
    points: Array
    marker: str  # as matplotlib spells it
    colour: str
    size: float


class Scale(NamedTuple):
    per_unit: float  # of y
    unit: str
    rough: bool = False


class Chart:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.places = layout(scene) if scene.positions is None else scene.positions
        self.fineness = float(np.clip((60 / scene.size) ** 0.25, 0.25, 1))  # Lines and dots shrink in a crowd.
        self._metres = None if scene.positions is None else earth.metres_per_unit(self.places, scene.crs)
        if lost := int(np.isnan(self.places[:, 0]).sum()):
            note(f"the map leaves out {lost:,} of {scene.size:,} nodes, which are not connected to the rest")

    @cached_property
    def stretch(self) -> float:
        """How much longer a unit of y is than one of x."""
        if self._metres is not None:
            return float(np.clip(self._metres[1] / self._metres[0], 0.1, 10))
        if self.scene.positions is not None and earth.look_like_degrees(self.places):
            return float(1 / max(np.cos(np.radians(self.places[:, 1].mean())), 0.1))
        return 1

    @cached_property
    def scale(self) -> Scale | None:
        """In metres if the coordinate system is known, or else in the edges' unit if they are drawn to scale."""
        scene = self.scene
        if self._metres is not None:
            return Scale(float(self._metres[1]), "m")
        drawn = np.hypot(*((self.places[scene.head] - self.places[scene.tail]) / (self.stretch, 1)).T)
        usable = (drawn > 0) & (scene.length > 0)
        if usable.any():
            low, middle, high = np.quantile(scene.length[usable] / scene.ticks / drawn[usable], (0.25, 0.5, 0.75))
            if high <= _MOST_SPREAD * low:
                return Scale(float(middle), "units of length", rough=True)
        return None if scene.positions is None else Scale(1, "units of y")

    @cached_property
    def frame(self) -> Array:
        """Two corners. Of a large network they hold only the part that the invader could reach."""
        scene, places = self.scene, self.places
        if scene.outcome is not None and scene.size > MOST_DOTTED:
            places = np.vstack([places[scene.outcome.undefended], places[scene.cores], scene.spots(places)])
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        square = np.array([self.stretch, 1])
        longest = np.max((high - low) / square) or 1
        # Even a straight road gets some room beside it, for names and the scale.
        margin = np.maximum(0.05 * longest * square, (0.25 * longest * square - (high - low)) / 2)
        return np.array([low - margin, high + margin])

    def regions(self) -> list[Region]:
        """From the bottom up."""
        outcome = self.scene.outcome
        if outcome is None:
            main = main_piece(self.scene)
            regions = [Region("network", main, "#808080", 1.6), Region("not connected to it", ~main, style.PURPLE, 2.2)]
        elif outcome.lost is not None:
            regions = [
                Region("out of range anyway", ~outcome.undefended, GREY, 1.2),
                Region("saved", outcome.saved, style.SKY, 2.2),
                *self._lost_by_time(outcome)[::-1],
            ]
        else:
            names = ("out of range anyway", "saved by the defence", "within the invader's reach")
            if outcome.objective == "delay":
                names = ("not reached by then anyway", "saved until then", "reached by the time a core is")
            regions = [
                Region(names[0], ~outcome.undefended, GREY, 1.2),
                Region(names[1], outcome.saved, style.SKY, 2.2),
                Region(names[2], outcome.reached, style.ORANGE, 2.2),
            ]
        return [each for each in regions if np.isfinite(self.places[each.nodes]).any()]

    def _lost_by_time(self, outcome: Outcome) -> list[Region]:
        alpha, count = outcome.alpha or 0, len(_BURNT)
        band = np.ceil(outcome.arrival / self.scene.ticks / (alpha or 1) * count).clip(1, count)
        return [
            Region(f"lost by {captions.rounded(alpha * at / count)}", outcome.reached & (band == at), colour, 2.2)
            for at, colour in enumerate(_BURNT, 1)
        ]

    def marks(self) -> list[Marks]:
        """From the bottom up. Facilities are smallest and on top, so that a core hides none."""
        scene, places = self.scene, self.places
        spots = scene.spots(places)
        on_edge = np.array([each.node is None for each in (scene.outcome.facilities if scene.outcome else ())], bool)
        size = 0.55 + 0.35 * self.fineness
        forbidden = scene.forbidden if len(scene.forbidden) <= _MOST_NAMED else scene.forbidden[:0]
        outcome, facilities = scene.outcome, scene.outcome.facilities if scene.outcome else []
        built = [
            Marks(f"facility ({np.sum(~on_edge):,})", spots[~on_edge], "s", style.BLUE, size),
            Marks(f"facility on an edge ({on_edge.sum():,})", spots[on_edge], "P", style.BLUE, 1.25 * size),
        ]
        if any(ready := [each.timing.ready for each in facilities if each.timing]):
            built, forbidden = _by_wave(np.array(ready), spots, size), forbidden[:0]
        marks = [
            *(_valuable(np.array(outcome.worth), places, self.fineness) if outcome and outcome.worth else ()),
            Marks("forbidden", places[forbidden], "X", "#808080", 0.8),
            Marks("source", places[scene.sources], "^", style.VERMILION, 1.25),
            Marks("core", places[scene.cores], "*", style.GREEN, 2.3),
            Marks("existing facility", places[scene.existing], "D", "white", 0.7),
            *built,
        ]
        return [each for each in marks if len(each.points)]

    def remainder(self) -> Array:
        """The way from the invader's stop to a core, which the value measures. It is empty if there is none left."""
        outcome, tree = self.scene.outcome, self.scene.from_cores
        if outcome is None or not len(outcome.route) or not tree.cost[outcome.route[-1]]:
            return self.places[:0]
        return np.asarray(self.places[tree.route_to(int(outcome.route[-1]))[::-1]])

    def arrows(self) -> tuple[Array, Array]:
        """A point on each one-way edge, and the edge's direction. The middle is left for a facility."""
        scene = self.scene
        start, end = self.places[scene.tail[scene.one_way]], self.places[scene.head[scene.one_way]]
        drawn = np.abs(end - start).sum(axis=1) > 0
        return (0.35 * start + 0.65 * end)[drawn], (end - start)[drawn]

    @property
    def few_arrows(self) -> bool:
        return self.scene.size <= MOST_DOTTED and bool(self.scene.one_way.sum() <= _MOST_ARROWS)

    def names(self) -> list[tuple[str, Array]]:
        """The facilities if they are few, and every node of a small network."""
        scene = self.scene
        facilities = scene.outcome.facilities if scene.outcome else []
        named = {}
        if len(facilities) <= _MOST_NAMED_FACILITIES:
            named = {each.name: spot for each, spot in zip(facilities, scene.spots(self.places), strict=True)}
        if scene.size <= _MOST_NAMED and sum(len(captions.short(node)) for node in scene.nodes) <= _MOST_LETTERS:
            named |= zip(scene.nodes, self.places, strict=True)
        return [(captions.short(name), point) for name, point in named.items() if np.isfinite(point).all()]


def _by_wave(ready: Array, spots: Array, size: float) -> list[Marks]:
    """Of many waves, those that follow each other share a mark."""
    marks = []
    for times, (marker, colour) in zip(np.array_split(np.unique(ready), len(_WAVES)), _WAVES, strict=True):
        if len(times):
            span = " to ".join(dict.fromkeys(captions.rounded(each) for each in times[[0, -1]].tolist()))
            points = spots[np.isin(ready, times)]
            marks.append(Marks(f"ready at {span} ({len(points):,})", points, marker, colour, size))
    return marks


def _valuable(worth: Array, places: Array, fineness: float) -> list[Marks]:
    """The nodes that are worth far more than most."""
    usual = float(np.median(worth))
    chosen = worth > 2 * usual
    name = f"worth {captions.rounded(worth[chosen].min().item())} or more" if chosen.any() else ""
    return [Marks(name, places[chosen], "o", style.GREEN, 0.55 * fineness)]


def polyline(segments: Array) -> Array:
    """Segments as the x and the y of one line with gaps, which draws far faster than many lines."""
    return np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1).reshape(-1, 2).T
