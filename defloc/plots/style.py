"""What all figures share. The colours are Okabe and Ito's, and no meaning rests on colour alone."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from defloc.errors import InputError, note
from defloc.support.writing import PathLike, replacing

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
)
MAP_SIZE, PLOT_SIZE = (9.0, 8.0), (7.0, 4.2)  # inches
_DASHES = ("-", "--", "-.", ":")
_STILL_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.8}


def given_or_new(axes: Axes | None, size: tuple[float, float]) -> Axes:
    if axes is not None:
        return axes
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def tidy(axes: Axes) -> None:
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def legend(owner: Axes | Figure, handles: Sequence[Any], labels: Sequence[str], **placing: Any) -> None:
    """A legend whose labels are shown as they are, even with a leading underscore or with dollar signs."""
    box = owner.legend(list(handles), [" "] * len(labels), frameon=False, **placing)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=printable(label), parse_math=False)


def printable(text: object) -> str:
    return "".join(each if each.isprintable() else "?" for each in str(text))


def picture_format(path: PathLike, of_map: bool = True) -> str:
    """Only a map can also be a web page."""
    kind, kinds = Path(path).suffix.lower().removeprefix("."), (*_STILL_FORMATS, *["html"] * of_map)
    if kind not in kinds:
        raise InputError(f"{path}: this picture's name must end in {', '.join(f'.{each}' for each in kinds)}")
    return kind


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(buffer, format=kind, dpi=150, bbox_inches="tight", pad_inches=0.15)
    if any("missing from" in str(warning.message) for warning in caught):
        note("matplotlib's font lacks some characters of the names; its font.family setting chooses another")
    return buffer.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(rendered(figure, picture_format(path, of_map=False)))
