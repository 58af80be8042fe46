from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import procrustes

import defloc
from cases import line, tiny_cases
from defloc.files.exports.scene import scene_of
from defloc.plots import style
from defloc.plots.layout import layout


def axes():
    return Figure().add_subplot()


def points(ax, marker, colour):
    lines = [each for each in ax.lines if (each.get_marker(), each.get_color()) == (marker, colour)]
    return [x for each in lines for x in each.get_xdata()]


def test_the_map_puts_everything_where_it_belongs():
    instance = line(positions=[(0, 0), (2, 0), (5, 0), (9, 0)])
    ax = defloc.plot_map(instance, defloc.solve(instance), ax=axes())
    assert (points(ax, "^", style.VERMILION), points(ax, "s", style.BLUE), points(ax, "*", style.GREEN)) == (
        [0],
        [2],
        [9],
    )
    assert (points(ax, "o", style.ORANGE), points(ax, "o", style.SKY), points(ax, "o", "black")) == (
        [0, 2],
        [5, 9],
        [2],
    )
    assert "stopped 7 from a core (proved optimal)" in ax.get_title()


@pytest.mark.parametrize("rows", [10, 30])
def test_the_layout_recovers_the_shape_of_a_road_map(rows):
    instance = defloc.generate("roads", nodes=rows**2)
    assert procrustes(instance.positions, layout(scene_of(instance)))[2] < 0.2  # Unrelated positions score near 1.


def test_awkward_instances_draw():
    names = ["r", r"$\nonesuch$", "_b\n", "c"]
    awkward = [
        line(nodes=names, edges=list(zip(names, names[1:], [0, 0, 4], strict=False)), name="$x^$"),
        line(edges=[("r", "c", 1)]),
        line(edges=[], cores=["r"]),
    ]
    for instance in awkward + [instance for instance, _ in tiny_cases()[:4]]:
        assert np.isfinite(layout(scene_of(instance))[scene_of(instance).sources]).all()
        assert style.rendered(defloc.plot_map(instance, ax=axes()).figure, "png").startswith(b"\x89PNG")


def test_the_curves_show_the_trace_and_the_sweep():
    result = defloc.solve(line())
    assert list(defloc.plot_convergence(result, axes()).lines[0].get_ydata()) == [p.value for p in result.trace] + [7]
    curve = defloc.plot_sweep(defloc.sweep(line(), settings=[2, 3, 4]), axes())
    assert curve.lines[0].get_xydata().tolist() == [[2, 0], [3, 4], [4, 7]]


def test_the_commands_write_pictures(cli):
    line().write("case.json")
    assert cli("solve", "case.json", "-o", "result.json", "--plot", "map.png").code == 0
    assert cli("sweep", "case.json", "--plot", "sweep.svg").code == 0
    assert cli("plot", "case.json", "result.json", "--convergence", "-o", "trace.pdf").code == 0
    assert cli("plot", "case.json", "--placement", "b", "-o", "own.png").code == 0
    openings = [Path(name).read_bytes()[1:4] for name in ("map.png", "sweep.svg", "trace.pdf", "own.png")]
    assert openings == [b"PNG", b"?xm", b"PDF", b"PNG"]
    assert cli("solve", "case.json", "--plot", "map.doc")[:2] == (2, "")
    assert "another instance" in cli("plot", "case.json", "result.json", "--alpha", 1, "-o", "map.png").err
