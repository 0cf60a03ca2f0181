"""The library browser: what is stored of an object, shown without its source file."""

import functools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import panel as pn
import param

from tfviz.analysis.charts.fit import curve_at
from tfviz.charts.layers import Axis, Chart, extent, padded
from tfviz.charts.thinning import Sight
from tfviz.lettering import number
from tfviz.library.composites.stacking import STATISTICS
from tfviz.library.exporting import template_file
from tfviz.library.listing import measurements_csv, verdicts_csv
from tfviz.library.records import Entry, Fitted
from tfviz.objects.charts import Subject
from tfviz.objects.parameters import Parameter
from tfviz.objects.spectrum.charts import line_names
from tfviz.objects.task import Prepared
from tfviz.ui.controls.displays import Component, Table, Text, script
from tfviz.ui.controls.inputs import Button
from tfviz.ui.controls.readouts import scrolling
from tfviz.ui.plots import style
from tfviz.ui.plots.painter import LiveChart
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.vet.comparison import Comparison, stored_band
from tfviz.ui.vet.highlights import parameter_text
from tfviz.ui.vet.inspection import Inspection
from tfviz.ui.vet.snapshots import Notice, Shown

_POINTS = (400, 8_000)
_DOWNLOADS = {
    "Template, ECSV": "This object's fit and band; a spectrum is in its rest frame.",
    "Template, compressed": "This object's fit as knots and coefficients, with its band.",
    "Verdicts, CSV": "Every verdict in the library, with automatic and chosen settings.",
    "Measurements, CSV": "Every parameter of every object in the library.",
}


class LibraryBrowser:
    """`main` holds the plot and the history; `details` belong in a sidebar."""

    def __init__(self, inspection: Inspection) -> None:
        self._inspection = inspection
        tools: dict[str, Any] = {"tools": "box_zoom,pan,xwheel_zoom,reset", "toolbar_location": "right"}
        self.chart = LiveChart("template plot", **tools, **style.MARGINS)
        self.comparison = Comparison(self.chart.figure)
        self.title = Text(tone="title")
        header = ["Time (UTC)", "By", "Verdict", "Class", "Redshift", "Settings", "Flags and comment", ""]
        self.history = Table(caption="History", header=header)
        self.provenance, self.parameters = Table(caption="Provenance"), Table(caption="Stored measurements")
        self.downloads = LibraryDownloads(inspection)
        history = pn.Column(scrolling(self.history), sizing_mode="stretch_width", height=76)
        plot = pn.pane.Bokeh(self.chart.figure, sizing_mode="stretch_both", margin=0, min_height=150)
        self.main = pn.Column(self.title, plot, self.comparison, history, sizing_mode="stretch_both")
        combine = [
            Button(
                label=f"Store their {statistic}",
                description="Of the accepted templates that the table lists: filter it to choose them.",
                on_click=functools.partial(self._combine, statistic),
            )
            for statistic in STATISTICS
        ]
        composites = (
            Text(lines=["Composite of the accepted templates listed"], tone="quiet"),
            pn.Row(*combine, margin=(0, 5)),
        )
        self.details = pn.Column(
            self.downloads, *composites, self.provenance, self.parameters, sizing_mode="stretch_width"
        )
        self._drawn: Shown | None = None
        inspection.param.watch(self._update, ["shown", "review", "is_comparing"])
        self._update()

    def _combine(self, statistic: str, _: Button) -> None:
        self._inspection.combine(statistic)

    def _update(self, *_: Any) -> None:
        inspection, shown = self._inspection, self._inspection.shown
        if shown is None or shown.opened is not None:
            return
        if shown is not self._drawn:
            self._drawn = shown
            self._draw(shown)
            entry = shown.entry
            self.title.lines = [" · ".join(dict.fromkeys(filter(None, [entry.fitted.name, entry.label])))]
            self.history.rows = list(_history(entry)) or [
                [{"text": "No verdict yet.", "tone": "quiet", "span": 8}]
            ]
            self.provenance.rows = [
                [{"text": name, "tone": "quiet"}, text] for name, text in _provenance(shown)
            ]
            self.parameters.rows = list(_parameters(shown))
        self.comparison.draw(inspection.review if inspection.is_comparing else None, self.chart.layers[-1].x)

    def _draw(self, shown: Shown) -> None:
        template, series = shown.template, shown.template.description
        x = template.grid(int(np.clip(len(template.grid()), *_POINTS)))
        gaps = np.flatnonzero(~template.covers((x[1:] + x[:-1]) / 2))
        x = np.insert(x, gaps + 1, np.nan)
        curve = curve_at(template, x).but(name="template")
        low, high = extent([curve.y], 0.08)
        across = Axis(series.x_label, series.x_unit, padded((x[0], x[-1]), 0.01))
        up = Axis(series.y_label, series.y_unit, (high, low) if series.metadata.is_magnitude else (low, high))
        subject: Subject = Subject(Prepared(series, None), Sight(x[0], x[-1]), None, None)
        names = line_names(subject) if series.kind == "spectrum" else []
        self.chart.show(
            Chart(
                "template plot",
                [*names, stored_band(template, x, "template band", len(x)), curve],
                across,
                up,
            )
        )


class LibraryDownloads(Component):
    buttons = param.List([list(item) for item in _DOWNLOADS.items()])

    _esm = script("downloads")

    def __init__(self, inspection: Inspection) -> None:
        super().__init__()
        self._inspection = inspection

    def make(self, label: str) -> tuple[str, bytes]:
        library = self._inspection.library
        if label.startswith("Template"):
            file = template_file(library, self._inspection.shown.entry, "ecsv" if "ECSV" in label else "tfz")
            return file.name, file.content
        if label.startswith("Verdicts"):
            return "verdicts.csv", verdicts_csv(library.entries())
        return "measurements.csv", measurements_csv(library, library.entries())

    def _handle_msg(self, message: dict[str, Any]) -> None:
        threading.Thread(target=self._deliver, args=(message["label"],), daemon=True).start()

    def _deliver(self, label: str) -> None:
        publish = self._inspection.tab.publish
        reply: dict[str, Any] = {"label": label}
        try:
            reply["name"], reply["content"] = self.make(label)
        except Exception as error:
            notice = Notice(explain(error), "error")
            publish(lambda: self._inspection.param.update(notice=notice))
        publish(lambda: self._send_msg(reply))


def settings_text(fitted: Fitted) -> str:
    if fitted.members:
        return f"{fitted.analysis['statistic']} of {len(fitted.members)} templates"
    summary, options = fitted.summary, fitted.changed
    others = [f"{name} {value}" for name, value in options.items() if name not in ("gamma", "phi", "masks")]
    masks = [f"masks: {len(options['masks'])}"] if "masks" in options else []
    return ", ".join([f"γ {number(summary['gamma'])}", f"φ {summary['phi']:g}", *others, *masks])


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.6g}"


def _history(entry: Entry) -> Iterator[list[Any]]:
    for verdict in reversed(entry.history):
        said, state = verdict.judgement, entry.state_of(verdict)
        cells = [
            verdict.time[:19].replace("T", " "),
            said.inspector,
            said.status + ("" if said.grade is None else f", {said.grade}"),
            said.object_class or "",
            _number(verdict.chosen.redshift),
            "automatic" if verdict.chosen.uid == verdict.automatic.uid else settings_text(verdict.chosen),
            "; ".join(filter(None, [*said.flags, said.comment])),
            state,
        ]
        yield [{"text": text, "tone": "" if verdict in entry.opinions else "quiet"} for text in cells]


def _provenance(shown: Shown) -> list[tuple[str, str]]:
    entry, template = shown.entry, shown.template
    if members := entry.fitted.analysis.get("members"):
        listed = [("Member", " ".join([one["file"], *one["part"].values()])) for one in members]
        return [("Composite", settings_text(entry.fitted)), ("Band", "the members' scatter, 68%"), *listed]
    automatic = entry.verdict.automatic if entry.verdict else entry.automatic
    drawn = template.provenance.get("bootstrap")
    rows = {
        "Source": entry.path,
        "SHA-256": entry.identity.checksum,
        "Task": entry.fitted.analysis["task"],
        "Fit": f"{template.points:,} points, {len(template.knots):,} knots, degree {template.k}",
        "Band": drawn and f"{drawn['level']:.0%} of {drawn['replicates']} {drawn['method']} replicates",
        "Trimmed": ", ".join(
            f"{low:.0f} to {high:.0f} Å" for low, high in template.provenance.get("trimmed", ())
        ),
        "Phase": entry.fitted.phase is not None and f"{entry.fitted.phase:+.1f} d",
        "Automatic": settings_text(automatic),
        "Chosen": entry.verdict and settings_text(entry.fitted),
        "tfviz": entry.fitted.version,
    }
    return [(name, text) for name, text in rows.items() if text]


def _parameters(shown: Shown) -> Iterator[list[Any]]:
    """Those that have a value: most of a spectrum's lines have none."""
    for name, stored in shown.measured["parameters"].items():
        if stored["value"] is not None:
            parameter = Parameter(stored["value"], stored["unit"], low=stored["low"], high=stored["high"])
            yield [{"text": name.replace(".", " "), "tone": "quiet"}, parameter_text(parameter)]
