import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.offsetbox import AnchoredOffsetbox

import defloc
from cases import line, tiny_cases
from plots.pictures import axes, hovered, page_of


def drawn(ax, meaning):
    """The marks or the line that look like the legend's entry for this meaning. Ground is read from its dots."""
    legend = ax.get_legend()
    (key,) = [key for key, text in zip(legend.legend_handles, legend.texts, strict=True) if text.get_text() == meaning]
    alike = [each for each in ax.lines if each.get_color() == key.get_color()]
    same = [each for each in alike if look(each) == look(key)]
    dots = [each for each in alike if each.get_linestyle() == "None"]
    (found,) = dots if key.get_marker() == "None" and dots else same
    return found


def look(line):
    return line.get_marker(), line.get_linestyle()


def across(ax, meaning):
    return list(drawn(ax, meaning).get_xdata())


def words(ax):
    return [text.get_text() for text in ax.texts]


def scale_bar(ax):
    """Its length in x, and what it says."""
    (box,) = [each for each in ax.artists if isinstance(each, AnchoredOffsetbox)]
    bar, text = box.get_child().get_children()
    return bar.get_children()[0].get_xdata()[1], text.get_text()


def test_the_map_puts_everything_where_its_legend_says():
    instance = line(positions=[(0, 0), (2, 0), (5, 0), (9, 0)])
    ax = defloc.plot_map(instance, defloc.solve(instance), ax=axes())
    expected = {
        "source": [0],
        "facility (1)": [2],
        "core": [9],
        "within the invader's reach": [0, 2],
        "saved by the defence": [5, 9],
        "its best route": [0, 2],
        "stopped at node a": [2],
        "the way left to a core": [2, 5, 9],
    }
    assert {meaning: across(ax, meaning) for meaning in expected} == expected
    assert "stopped 7 from a core (proved optimal)" in ax.get_title()


def test_a_core_does_not_hide_its_facility():
    ax = defloc.plot_map(line(), ["c"], axes())
    bottom_up = sorted(ax.lines, key=lambda each: each.get_zorder())
    facility, core = drawn(ax, "facility (1)"), drawn(ax, "core")
    assert bottom_up.index(facility) > bottom_up.index(core)
    assert facility.get_markersize() < core.get_markersize()


@pytest.mark.parametrize(("built", "named"), [(3, 3), (40, 0)])
def test_facilities_are_named_when_they_are_few(built, named):
    instance = defloc.generate("roads", nodes=100)
    *names, _terms = words(defloc.plot_map(instance, instance.sites[:built], axes()))
    assert names == [*map(str, instance.sites[:named])]


@pytest.mark.parametrize(
    ("value", "bound", "title"),
    [
        (119.262543, 119.262543, "119.3 from a core (proved optimal)"),
        (119.262543, 130.01, "119.3 from a core (no placement beats 130.1)"),
        (119.262543, 119.28, "119.26 from a core (no placement beats 119.28)"),
        (1234567.5, 1234567.5, "1,234,568 from"),
        (0.000012, 0.000012, "0.000012 from"),
    ],
)
def test_rounding_neither_lowers_a_bound_nor_hides_a_gap(value, bound, title):
    instance = line(edges=[("r", "c", value)], alpha=0)
    result = replace(defloc.solve(instance, "enumerate"), bound=bound)
    assert f"stopped {title}" in defloc.plot_map(instance, result, axes()).get_title()


def test_one_way_streets_get_arrows_and_the_distance_is_explained():
    # The stop b is beside the core, but that street runs the other way.
    edges = [("r", "b", 2), ("b", "r", 2), ("c", "b", 1), ("b", "a", 5), ("a", "c", 4)]
    instance = line(edges=edges, directed=True, alpha=2, positions=[(0, 0), (6, 3), (2, 0), (3, 0)])
    ax = defloc.plot_map(instance, ax=axes())
    assert any("along one-way streets" in each for each in words(ax))
    assert np.allclose(np.column_stack([ax.collections[0].U, ax.collections[0].V])[:2], [(-1, 0), (0.8, 0.6)])
    assert across(ax, "the way left to a core") == [2, 6, 3]
    two_way = defloc.plot_map(instance.replace(directed=False), ax=axes())
    assert not two_way.collections
    assert not any("one-way" in each for each in words(two_way))


@pytest.mark.parametrize(
    ("start", "step", "crs", "length", "text"),
    [
        ((0, 0), 10, None, 20, "about 2 units of length"),
        ((500_000, 5_000_000), 1000, "EPSG:32610", 2000, "2 km"),
        ((24.9, 60.0), 0.001, "EPSG:4326", 100 / 55_800, "100 m"),  # A degree of longitude is 55.8 km at 60 N.
        ((0, 8_399_738), 100, "EPSG:3857", 200, "100 m"),  # Web Mercator doubles lengths there.
    ],
)
def test_the_scale_is_true_on_the_ground(start, step, crs, length, text):
    positions = [(start[0] + step * along, start[1]) for along in (0, 2, 5, 9)]
    assert scale_bar(defloc.plot_map(line(positions=positions, crs=crs), ax=axes())) == (
        pytest.approx(length, 0.01),
        text,
    )


@pytest.mark.parametrize("positions", [[(0, 0), (2, 0), (5, 0), (9, 0)], None])
def test_candidates_and_delay_are_on_both_maps(positions, tmp_path):
    candidates = [defloc.Candidate("bridge", 8, [3], edges=[2]), defloc.Candidate("tower", 9, [2], node="a")]
    instance = line(candidates=candidates, objective="delay", alpha=None, positions=positions)
    ax = defloc.plot_map(instance, ["bridge", "tower"], axes())
    r, a, b, c = across(ax, "reached by the time a core is")
    assert r < a < b < c
    assert (across(ax, "facility (1)"), across(ax, "facility on an edge (1)")) == ([a], [(b + c) / 2])
    assert ax.get_title() == "Reaching a core costs the invader 26"
    assert {"bridge", "tower"} <= {*words(ax)}
    defloc.export(instance, ["bridge", "tower"], tmp_path / "map.html")
    facts = hovered(page_of(tmp_path / "map.html")[1])
    assert facts["name"] == ["r", "a", "b", "c", "edge from b to c"]
    assert (facts["state"][1], facts["state"][4]) == ("facility tower, reached", "facility bridge")


def test_awkward_instances_draw():
    names = ["r", r"$\nonesuch$", "_b\n", "c"]
    awkward = [
        line(nodes=names, edges=list(zip(names, names[1:], [0, 0, 4], strict=False)), name="$x^$"),
        line(edges=[("r", "c", 1)]),
        line(edges=[], cores=["r"]),
    ]
    for instance in awkward + [instance for instance, _ in tiny_cases()[:4]]:
        ax, pixels = defloc.plot_map(instance, ax=axes()), io.BytesIO()
        ax.figure.savefig(pixels, format="rgba", dpi=30)
        assert len(set(pixels.getvalue())) > 2
        assert np.isfinite(across(ax, "source")).all()
