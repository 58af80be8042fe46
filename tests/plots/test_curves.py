import defloc
from cases import line
from plots.pictures import axes


def test_the_curves_show_the_trace_and_the_sweep():
    result = defloc.solve(line())
    assert list(defloc.plot_convergence(result, axes()).lines[0].get_ydata()) == [p.value for p in result.trace] + [7]
    curve = defloc.plot_sweep(defloc.sweep(line(), settings=[2, 3, 4]), axes())
    assert curve.lines[0].get_xydata().tolist() == [[2, 0], [3, 4], [4, 7]]
