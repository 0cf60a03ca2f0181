"""One description comes out the same from a painter, from HoloViews and on paper."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.ui.drawn import drawn
from tfviz.charts.layers import Axis, Chart, Layer
from tfviz.charts.paper import draw_chart
from tfviz.charts.thinning import Sight, thinned
from tfviz.ui.plots.painter import LiveChart
from tfviz.ui.plots.still import still_pane

X = np.arange(1.0, 8.0)
BROKEN = np.array([1, 2, 3, np.nan, 5, 6, 7])
EVERY_KIND = [
    Layer("line", "line", "red", X, BROKEN),
    Layer("band", "band", "blue", X, [BROKEN - 0.5, BROKEN + 0.5]),
    Layer("points", "points", "red", X, X, marker="ring"),
    Layer("verticals", "verticals", "red", [2], dash="dotted"),
    Layer("horizontals", "horizontals", "red", y=[3]),
    Layer("stripes", "stripes", "red", [[1, 5], [2, 6]]),
    Layer("ticks", "ticks", "red", [3, 4]),
    Layer("text", "text", "red", [4], [0.9], texts=["$a_$"], in_frame=True, anchor="hanging"),
]


def chart(is_log=False):
    layers = [*EVERY_KIND, Layer("line", "empty", "red")]
    return Chart("all", layers, Axis("x", is_log=is_log), Axis("y", range=(8, 0.1), is_log=is_log))


def painted(described):
    live = LiveChart(described.name)
    live.show(described)
    return live.figure


def by_holoviews(described):
    figures = []
    still_pane(described, figures.append).get_root()
    return figures[0]


def pieces(x, y):
    """The first and last x of each unbroken run."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    runs = [run[np.isfinite(run)] for run in np.split(x + 0 * y, np.flatnonzero(np.isnan(x + y)))]
    return [(run.min(), run.max()) for run in runs if len(run)]


@pytest.mark.parametrize("is_log", [False, True])
@pytest.mark.parametrize("surface", [painted, by_holoviews])
def test_the_page_draws_every_kind_in_order_and_breaks_at_nan(surface, is_log):
    plot = surface(chart(is_log))
    assert [one.data_source.name for one in plot.renderers] == [one.name for one in EVERY_KIND]
    for name in ("line", "band"):
        assert pieces(drawn(plot, name)["x"], drawn(plot, name)["y"]) == [(1, 3), (5, 7)]
    assert (plot.y_range.start, plot.y_range.end) == (8, 0.1)
    assert {type(plot.x_scale).__name__, type(plot.y_scale).__name__} == {
        "LogScale" if is_log else "LinearScale"
    }


def test_paper_draws_every_kind_and_breaks_at_nan():
    axes = Figure().subplots()
    key = draw_chart(axes, chart(is_log=True), factor=2)
    axes.figure.draw_without_rendering()
    assert list(key) == [one.name for one in EVERY_KIND if one.kind != "text"]
    assert pieces(*key["line"].get_data()) == [(2, 6), (10, 14)]
    assert [pieces(*path.vertices.T)[0] for path in key["band"].get_paths()] == [(2, 6), (10, 14)]
    assert (axes.get_xscale(), axes.get_ylim(), axes.texts[0].get_text()) == ("log", (8, 0.1), "$a_$")


def test_a_painter_sends_only_what_changed_and_adds_no_models():
    live, changes = LiveChart("all"), []
    live.show(chart())
    models = live.figure.references()
    for renderer in live.figure.renderers:
        source = renderer.data_source
        source.on_change("data", lambda attr, old, new, name=source.name: changes.append(name))
    live.draw([EVERY_KIND[0].but(y=X), *EVERY_KIND[1:-1]])
    live.fade()
    assert changes == ["line", "text"] and live.figure.references() == models


def test_thinning_keeps_breaks_and_the_early_part_of_a_logarithmic_axis():
    x = np.arange(1.0, 200_001)
    y = np.where(x % 50_000 == 25_000, np.nan, np.sin(x))
    (line,) = thinned([Layer("line", "", "red", x, y)], Sight(1, 2e5, is_log=True))
    assert len(line.x) <= 5_100 and np.isnan(line.y).sum() == 4
    assert set(x[:100]) <= set(line.x)
