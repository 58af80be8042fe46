"""What a map shows and where. The still map and the web page each draw this in their own way."""

from decimal import ROUND_CEILING
from functools import cached_property
from typing import NamedTuple

import numpy as np

from defloc.errors import note
from defloc.files.exports import drawing, earth
from defloc.files.exports.scene import Outcome, Scene
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.plots import captions, style
from defloc.plots.layout import layout, main_piece
from defloc.plots.marking import Marking
from defloc.plots.picture import BARRIER, Picture

MOST_DOTTED = 2000  # nodes; a larger network is drawn as lines alone
GREY = "#C7C7C7"
_MOST_NAMED, _MOST_LETTERS = 60, 320  # for naming every node
_MOST_NAMED_FACILITIES = 12
_MOST_ARROWS = 400
_MOST_SPREAD = 1.35  # between the quartiles of length over drawn length, on a map that is to scale
_BURNT = ("#7F2704", "#D94801", "#FD8D3C", "#FDD0A2")  # from early to late
_TERRAIN, _BARRIER = ("#F6E8C3", "#D9D9A3", "#A6C48A", "#5F9A7B"), "#59626B"  # from quick to slow


class Region(NamedTuple):
    """Nodes that fare alike."""

    name: str
    nodes: Array  # a mask
    colour: str
    width: float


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
        self.spots = drawing.facility_spots(scene, self.places)
        self.picture = scene.grid and Picture.of(scene, scene.grid)
        self.marking = Marking(scene, self.places, self.spots, self.fineness)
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
        if self.picture:
            return Scale(1, "units of y") if abs(scene.grid.transform[4]) != 1 else Scale(1, "cells")  # type: ignore[union-attr]
        drawn = np.hypot(*((self.places[scene.head] - self.places[scene.tail]) / (self.stretch, 1)).T)
        usable = (drawn > 0) & (scene.length > 0)
        if usable.any():
            low, middle, high = np.quantile(scene.length[usable] / scene.ticks / drawn[usable], (0.25, 0.5, 0.75))
            if high <= _MOST_SPREAD * low:
                return Scale(float(middle), captions.short(scene.unit) or "units of length", rough=True)
        return None if scene.positions is None else Scale(1, "units of y")

    @cached_property
    def frame(self) -> Array:
        """Two corners. Of a large network they hold only the part that the invader could reach."""
        scene, places = self.scene, self.places
        if scene.outcome is not None and scene.size > MOST_DOTTED:
            places = np.vstack([places[scene.outcome.undefended], places[scene.cores], self.spots])
        elif self.picture:
            places = self.picture.corners
        elif scene.geography.shapes is not None:
            places = np.vstack([places, scene.geography.shapes.points])
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        square = np.array([self.stretch, 1])
        longest = np.max((high - low) / square) or 1
        # Even a straight road gets some room beside it, for names and the scale.
        margin = np.maximum(0.05 * longest * square, (0.25 * longest * square - (high - low)) / 2)
        frame = np.array([low - margin, high + margin])
        return frame.clip(*self.picture.corners) if self.picture else frame

    def regions(self) -> list[Region]:
        """From the bottom up."""
        outcome = self.scene.outcome
        if outcome is None and self.picture:
            regions = self._by_speed()
        elif outcome is None:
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
            if outcome.cut_off:
                names = ("out of reach anyway", "cut off by the closures", "within the invader's reach")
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

    @cached_property
    def shading(self) -> tuple[list[Region], Array]:
        """Of a raster: its regions, with barriers as one more; and by pixel, the index of its region, or 255."""
        assert self.picture
        regions, index = self.regions(), np.full(self.scene.size, 255, np.uint8)
        for at, region in enumerate(regions):
            index[region.nodes] = at
        pixels = self.picture.of_nodes(
            index + np.uint8(has_barriers := bool(np.any(self.picture.node == BARRIER))), 255
        )
        pixels[self.picture.node == BARRIER] = 0
        return [Region("cannot be crossed", index[:0], _BARRIER, 0)] * has_barriers + regions, pixels

    @cached_property
    def quickest_step(self) -> Array:
        """By node, in ticks."""
        scene, least = self.scene, np.full(self.scene.size, FAR)
        for ends in (scene.tail,) if scene.directed else (scene.tail, scene.head):
            np.minimum.at(least, ends, scene.length)
        return least

    def _by_speed(self) -> list[Region]:
        """A bare raster, in a few shades that each hold about as many cells."""
        steps = self.quickest_step
        known = steps[steps < FAR]
        limits = np.unique(np.quantile(known, np.linspace(0, 1, len(_TERRAIN) + 1)[1:], method="lower")).tolist()
        band = np.searchsorted(limits[:-1], steps)
        names = [
            f"a step takes up to {captions.rounded(limit / self.scene.ticks, 3, ROUND_CEILING)}" for limit in limits
        ]
        return [Region(name, band == at, _TERRAIN[at], 0) for at, name in enumerate(names)][::-1]

    def ground(self, nodes: Array) -> Array:
        """The x and the y of the streets of these nodes, as one line with gaps."""
        return drawing.ground_lines(self.scene, self.places, nodes).with_gaps().T

    def route(self) -> Array:
        outcome = self.scene.outcome
        return (
            drawing.path_line(self.scene, self.places, outcome.route, outcome.crossing) if outcome else self.places[:0]
        )

    def remainder(self) -> Array:
        """The way from the invader's stop to a core, which the value measures. It is empty if there is none left."""
        scene, outcome = self.scene, self.scene.outcome
        if outcome is None or not len(outcome.route) or not scene.from_cores.cost[outcome.route[-1]]:
            return self.places[:0]
        nodes = np.array(scene.from_cores.route_to(int(outcome.route[-1]))[::-1])
        return drawing.path_line(scene, self.places, nodes, scene.length)

    def arrows(self) -> tuple[Array, Array]:
        """A point on each one-way edge, and a step as long as the edge along it there. Its middle is for a facility."""
        lines = drawing.edge_lines(self.scene, self.places, np.flatnonzero(self.scene.one_way))
        points = lines.along(0.65)[0]
        steps = (lines.along(0.66)[0] - points) * 100
        drawn = np.abs(steps).sum(axis=1) > 0
        return points[drawn], steps[drawn]

    @property
    def few_arrows(self) -> bool:
        return self.scene.size <= MOST_DOTTED and bool(self.scene.one_way.sum() <= _MOST_ARROWS)

    def names(self) -> list[tuple[str, Array]]:
        """The facilities if they are few, and every node of a small network."""
        scene = self.scene
        facilities = scene.outcome.facilities if scene.outcome else []
        named: list[tuple[object, Array]] = []
        every_node = not self.picture and scene.size <= _MOST_NAMED
        every_node = every_node and sum(len(captions.short(node)) for node in scene.nodes) <= _MOST_LETTERS
        for each, spot in zip(facilities, self.spots, strict=True) if len(facilities) <= _MOST_NAMED_FACILITIES else ():
            ends = [scene.nodes[end] for end in each.ends]
            if not (every_node and each.name == ends[0]) and not (self.picture and each.timing):
                named.append((captions.site_name(each.name, *ends), spot))
        named += zip(scene.nodes, self.places, strict=True) if every_node else ()
        return [(captions.short(name), point) for name, point in named if np.isfinite(point).all()]
