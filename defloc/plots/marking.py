"""What stands on a map: sources, cores, worth, facilities and defects, as marks or on a raster as outlines."""

from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

import numpy as np

from defloc.files.exports.scene import Scene
from defloc.kernels.arrays import Array
from defloc.model.polylines import Polylines
from defloc.plots import captions, style
from defloc.plots.picture import in_areas, outline

_MOST_SCATTERED = 500  # marks of one kind on a raster; more are outlined
_MOST_DEFECTS = 5000
_WAVES = (("s", "#08306B"), ("o", "#2171B5"), ("D", "#6A51A3"), ("v", "#9E9AC8"), ("h", "#FFFFFF"))
_OUTLINES = {"X": ("#252525", True), "^": ("#FFE100", False), "*": ("#00694D", False), "o": (style.GREEN, False)}
_DEFECTS = (("o", "#FF2DAA"), ("D", "#FFE100"), ("v", "#00E5FF"), ("h", "#B388FF"))


class Marks(NamedTuple):
    name: str
    points: Array
    marker: str  # as matplotlib spells it
    colour: str
    size: float


class Area(NamedTuple):
    name: str
    outline: Polylines
    colour: str
    dashed: bool


@dataclass(frozen=True, eq=False)
class Marking:
    scene: Scene
    places: Array  # by node
    spots: Array  # by facility
    fineness: float

    @cached_property
    def _places_by_role(self) -> list[tuple[Marks, Array]]:
        """How each is marked, and its nodes."""
        scene, outcome, nowhere = self.scene, self.scene.outcome, self.places[:0]
        roles = [
            (Marks("forbidden", nowhere, "X", "#808080", 0.8), scene.forbidden),
            (Marks("source", nowhere, "^", style.VERMILION, 1.25), scene.sources),
            (Marks("core", nowhere, "*", style.GREEN, 2.3), scene.cores),
        ]
        if outcome and outcome.worth:
            worth = np.array(outcome.worth)
            if len(nodes := np.flatnonzero(worth > 2 * np.median(worth))):
                name = f"worth {captions.rounded(worth[nodes].min().item())} or more"
                roles.insert(0, (Marks(name, nowhere, "o", style.GREEN, 0.55 * max(self.fineness, 0.7)), nodes))
        return roles

    def _outlined(self, marks: Marks, nodes: Array) -> Array:
        """Which of these nodes are drawn as an area. Scattered houses stay dots, even where two are neighbours."""
        if not self.scene.grid or not len(nodes) or (marks.marker == "o" and len(nodes) <= _MOST_SCATTERED):
            return np.zeros(len(nodes), bool)
        return in_areas(self.scene, nodes) | (len(nodes) > _MOST_SCATTERED)

    def areas(self) -> list[Area]:
        found = ((marks, nodes[self._outlined(marks, nodes)]) for marks, nodes in self._places_by_role)
        return [
            Area(f"{marks.name} (area)", outline(self.scene, nodes), *_OUTLINES[marks.marker])
            for marks, nodes in found
            if len(nodes)
        ]

    def marks(self) -> list[Marks]:
        """From the bottom up. Facilities are smallest and on top, so that a core hides none. A crowd is drawn small."""
        scene, spots = self.scene, self.spots
        facilities = scene.outcome.facilities if scene.outcome else []
        on_edge, size = np.array([each.node is None for each in facilities], bool), 0.55 + 0.35 * self.fineness
        built = [
            Marks(f"facility ({np.sum(~on_edge):,})", spots[~on_edge], "s", style.BLUE, size),
            Marks(f"facility on an edge ({on_edge.sum():,})", spots[on_edge], "P", style.BLUE, 1.25 * size),
        ]
        if any(ready := [each.timing.ready for each in facilities if each.timing]):
            built = _by_wave(np.array(ready), spots, size)
        marks = []
        for role, nodes in self._places_by_role:
            points = self.places[nodes[~self._outlined(role, nodes)]]
            crowding = 1 if role.marker == "o" else float(np.clip((12 / max(len(points), 1)) ** 0.4, 0.3, 1))
            marks.append(role._replace(points=points, size=role.size * crowding))
        for defect, (marker, colour) in zip(scene.geography.defects, cycle(_DEFECTS), strict=False):
            name = f"check: {defect.name} ({len(defect.points):,})"
            marks.append(
                Marks(name, defect.points[:_MOST_DEFECTS], marker, colour, 0.8 if len(defect.points) < 50 else 0.45)
            )
        marks += [Marks("existing facility", self.places[scene.existing], "D", "white", 0.7), *built]
        return [each for each in marks if len(each.points)]


def _by_wave(ready: Array, spots: Array, size: float) -> list[Marks]:
    """Of many waves, those that follow each other share a mark."""
    marks = []
    for times, (marker, colour) in zip(np.array_split(np.unique(ready), len(_WAVES)), _WAVES, strict=True):
        if len(times):
            span = " to ".join(dict.fromkeys(captions.rounded(each) for each in times[[0, -1]].tolist()))
            points = spots[np.isin(ready, times)]
            marks.append(Marks(f"ready at {span} ({len(points):,})", points, marker, colour, size))
    return marks
