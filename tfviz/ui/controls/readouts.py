"""The numbers of a result, as tables."""

import math
from typing import Any

import numpy as np
import panel as pn

from tfviz.analysis.result import Result
from tfviz.lettering import unit_text
from tfviz.objects.parameters import Parameter
from tfviz.ui.controls.displays import Table, Text
from tfviz.ui.state.tab import TabState

_METHODS = {"sure": "SURE", "sure_paper": "the paper's SURE", "cv": "cross-validation"}


class Readouts:
    """A line on the fit, a table of how it was made, a table of parameters, and warnings."""

    def __init__(self, tab: TabState) -> None:
        self._tab = tab
        self.headline = Text()
        self.details = Table(caption="Fit")
        self.parameters = Table(caption="Measurements")
        self.warnings = Text(tone="warning")
        tab.param.watch(self._update, ["result", "is_complete", "activity"])
        self._update()

    def measurements(self, summary: Any = None) -> pn.Column:
        """A view's own `summary` may be long, so the warnings go above it."""
        if summary is not None:
            return scrolling(self.warnings, summary, self.details)
        return scrolling(self.parameters, self.warnings, self.details)

    def _update(self, *_: Any) -> None:
        tab, result = self._tab, self._tab.result
        if result is None:
            self.headline.lines = self.warnings.lines = self.details.rows = self.parameters.rows = []
            self.parameters.header = []
            return
        self.headline.param.update(
            lines=[headline(result)], tone="plain" if result.fit.converged else "error"
        )
        self.warnings.lines = list(dict.fromkeys(result.warnings))
        is_behind = result.analysis is not tab.analysis and tab.activity is not None
        self.details.param.update(rows=_detail_rows(result), is_stale=is_behind)
        interval = f"{result.analysis.settings.level * 100:g}% interval"
        usable = {"text": "Usable", "title": "The share of bootstrap replicates that gave a value."}
        found = [[name, {"text": text, "span": 5}] for name, text in result.measurement.findings.items()]
        self.parameters.param.update(
            header=["Parameter", "Value", interval, "Unit", usable, "Replicates"]
            if result.parameters
            else [],
            rows=[_parameter_row(name, one, tab.is_complete) for name, one in result.parameters.items()]
            + found,
            is_stale=is_behind,
        )


def scrolling(*parts: Any) -> pn.Column:
    return pn.Column(*parts, sizing_mode="stretch_both", styles={"overflow-y": "auto"})


def headline(result: Result) -> str:
    fit = result.fit
    ratio = "undefined" if math.isnan(fit.chi2_per_dof) else f"{fit.chi2_per_dof:.3g}"
    facts = f"{len(result.prepared.fitted):,} points · {len(fit.knots):,} knots · χ²/dof {ratio}"
    return facts if fit.converged else f"NOT CONVERGED · {facts}"


def _detail_rows(result: Result) -> list[list[Any]]:
    fit, settings, tuning, drawn = result.fit, result.analysis.settings, result.tuning, result.bootstrap
    gamma = f"{fit.gamma:.5g}, " + ("tuned" if settings.gamma is None else "set by you")
    if tuning is not None:
        gamma += f" (minimum {tuning.gamma_minimum:.5g}, one SE {tuning.gamma_one_se:.5g})"
    phi = f"{fit.phi:g}" + (
        ", by cross-validation" if result.analysis.make_task().tunes_phi(settings) else ""
    )
    risk = "being computed" if tuning is None else f"{_METHODS[tuning.method]} ({tuning.reason})"
    band = "none" if settings.replicates == 0 else "out of date; being refreshed"
    if drawn is not None:
        band = (
            f"{settings.level * 100:g}% of {len(drawn)} {drawn.method} bootstrap replicates ({drawn.reason})"
        )
    axis = ", fitted in 10⁴ log₁₀ of wavelength" if result.prepared.series.log_axis else ""
    rows = [
        ("γ", gamma, "The penalty on knots: larger is smoother."),
        ("φ", phi, "Relaxation: 1 is plain trend filtering, 0 is least squares on the same knots."),
        ("Pieces", f"degree {fit.k}, {fit.df:,} degrees of freedom (df){axis}", "df is knots + degree + 1."),
        ("Risk", risk, "The estimate of prediction error that γ is tuned by. SURE is Stein's unbiased one."),
        ("Band", band, "It shows how much the fit varies with the noise, and leaves out smoothing bias."),
    ]
    return [
        [{"text": name, "tone": "quiet", "title": tip}, {"text": text, "title": tip}]
        for name, text, tip in rows
    ]


def _parameter_row(name: str, parameter: Parameter, is_complete: bool) -> list[Any]:
    value, interval = parameter.texts()
    start = [{"text": parameter.label or name, "title": parameter.help}, {"text": value, "tone": "number"}]
    if parameter.value is None:
        unit = "" if parameter.upper_limit is None else f"{unit_text(parameter.unit)}; "
        return [*start, {"text": f"{unit}{parameter.reason}", "tone": "quiet", "span": 4}]
    own_unit = {"text": unit_text(parameter.unit), "tone": "number"}  # never broken across lines
    if parameter.samples is None:
        awaited = "…" if parameter.resampled and not is_complete else ""
        return [*start, {"text": interval, "tone": "number"} if interval else awaited, own_unit, "", ""]
    found = parameter.samples[np.isfinite(parameter.samples)]
    shape = {"histogram": bin_counts(found)} if len(found) else ""
    return [
        *start,
        {"text": interval or "too few", "tone": "number"},
        own_unit,
        f"{parameter.usable:.0%}",
        shape,
    ]


def bin_counts(values: np.ndarray, bins: int = 20) -> list[int]:
    offsets = values - values.min()  # a date's spread may be too small to split beside its size
    return np.histogram(offsets / (offsets.max() or 1.0), bins)[0].tolist()
