"""Several series in one plot, with their differences below."""

from typing import Any

import panel as pn
from bokeh import events

from tfviz.analysis.comparison import charts, code, tables
from tfviz.ui.compare.controls import Controls
from tfviz.ui.compare.sharing import Code, Downloads
from tfviz.ui.compare.state import CompareState
from tfviz.ui.controls.displays import Activity, Headline, Table, Text
from tfviz.ui.controls.inputs import Select
from tfviz.ui.controls.key import Key
from tfviz.ui.controls.readouts import scrolling
from tfviz.ui.controls.sections import Section
from tfviz.ui.plots import style
from tfviz.ui.plots.chart_panel import LivePanel
from tfviz.ui.plots.painter import LiveChart
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.latest_request import rebuilding


class ComparePanels:
    """`sidebar` belongs in a page's sidebar, and `main` beside it."""

    def __init__(self, limits: Limits) -> None:
        state = self.state = CompareState(limits)
        self.upper = LiveChart("series plot", **style.MARGINS)
        self.lower = LiveChart("lower plot", x_range=self.upper.figure.x_range, **style.MARGINS)
        self.upper.figure.yaxis.ticker.desired_num_ticks = 6
        for plot in (self.upper.figure, self.lower.figure):
            style.make_zoomable(plot)
            plot.on_event(events.RangesUpdate, self._follow_zoom)
        self.headline, self.message, self.key = Headline(), Text(tone="error"), Key(styles={"min-width": "0"})
        self.lower_key = Key(margin=(0, 0, 0, 80))
        self.activity = Activity(width=1, sizing_mode="fixed", height=26)
        self.series, self.measurements = Table(caption="Series"), Table(caption="Measured in each")
        self.colours, self.notes = Table(caption="Colours"), Text(tone="quiet")
        self.trend = LivePanel(is_zoomable=False)
        self.measure = Select(label="Plotted", description="The measurement to plot for every series.")
        self.measure.param.watch(self._draw_trend, "value")
        self.controls, self.code = Controls(state), Code()
        self.downloads = Downloads(state, lambda: self.measure.value)
        self.sidebar = pn.Column(
            self.controls,
            Section("Save and export", lambda: [self.downloads, self.code], is_open=True),
            sizing_mode="stretch_width",
        )
        self._beside = _share(2, self.measure, self.trend)
        numbers = _share(3, scrolling(self.measurements, self.colours, self.series, self.notes))
        self.main = pn.Column(
            pn.Row(self.headline, self.activity, sizing_mode="stretch_width"),
            self.message,
            self.key,
            _share(9, pn.pane.Bokeh(self.upper.figure, margin=0)),
            self.lower_key,
            _share(5, pn.pane.Bokeh(self.lower.figure, margin=0)),
            pn.Row(
                numbers, self._beside, sizing_mode="stretch_both", min_height=170, styles={"flex": "6 1 0"}
            ),
            sizing_mode="stretch_both",
        )
        state.param.watch(self._draw, "shown")
        state.param.watch(self._report, ["activity", "message"])

    def _follow_zoom(self, _: Any) -> None:
        self.state.look_at(style.zoom_of(self.upper.figure.x_range))

    def _report(self, *_: Any) -> None:
        stage, fraction = self.state.activity or ("", 0.0)
        self.activity.param.update(stage=stage, fraction=float(fraction))
        self.message.lines = [self.state.message] if self.state.message else []

    def _draw(self, *_: Any) -> None:
        if (shown := self.state.shown) is None:
            self.upper.draw([])
            self.lower.draw([])
            self.key.show([])
            self.lower_key.show([])
            self.headline.title, self.notes.lines, self._beside.visible = "", [], False
            for table in (self.series, self.measurements, self.colours):
                table.param.update(header=[], rows=[])
            return
        found = shown.found
        self.series.is_stale = self.measurements.is_stale = self.colours.is_stale = not shown.is_whole
        if shown.is_dragged and not shown.is_whole:  # the frames hold still, and only the curves are sent
            self.upper.draw(shown.upper.layers)
            self.lower.draw(shown.lower.layers)
            return
        with rebuilding():
            self.upper.show(shown.upper)
            self.lower.show(shown.lower)
            self.upper.figure.xaxis.visible = False
            self.key.show(shown.upper.layers)
            self.lower_key.show(shown.lower.layers)
            self.headline.title = " · ".join(filter(None, (found.title, found.estimator)))
            self.notes.lines = list(filter(None, (shown.lower.note, *found.notes)))
            listed = tables.series_rows(found), tables.measurement_rows(found), tables.colour_rows(found)
            for table, rows in zip((self.series, self.measurements, self.colours), listed, strict=True):
                table.param.update(header=rows[0] if rows else [], rows=rows[1:])
            self.code.code = {"Python": code.as_python(found.plan), "command": code.as_command(found.plan)}
            menu = {label: name for name, label in charts.measured_names(found).items()}
            wanted = (
                self.measure.value if self.measure.value in menu.values() else charts.usual_measure(found)
            )
            self.measure.param.update(options=menu, value=wanted)
            self._draw_trend()

    def _draw_trend(self, *_: Any) -> None:
        shown, name = self.state.shown, self.measure.value
        self._beside.visible = shown is not None and name is not None
        if self._beside.visible:
            self.trend.show([charts.trend_chart(shown.found, name)])


def _share(flex: int, *parts: Any) -> pn.Column:
    return pn.Column(*parts, sizing_mode="stretch_both", styles={"flex": f"{flex} 1 0", "min-width": "0"})
