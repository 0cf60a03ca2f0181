"""The numbers of a result, as tables."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import panel as pn

from tfviz.analysis.charts.fit import BAND_TIPS
from tfviz.analysis.result import Result
from tfviz.lettering import number, unit_text
from tfviz.objects.parameters import Parameter
from tfviz.ui.controls.displays import Headline, Table, Text
from tfviz.ui.controls.numbers import after_number, spread, texts
from tfviz.ui.state.analysis_job import is_provisional
from tfviz.ui.state.tab import TabState

_METHODS = {"sure": "SURE", "sure_paper": "the paper's SURE", "cv": "cross-validation"}


class Readouts:
    """The headline numbers, a table of parameters, warnings, and a table of how the fit was made.

    `leading` names a result's headline parameters, and `folded` those that are folded away.
    """

    def __init__(self, tab: TabState) -> None:
        self._tab = tab
        self.leading: Callable[[Result], Sequence[str]] = lambda _: ()
        self.folded: Collection[str] = ()
        self.headline = Headline(height=26, margin=(1, 10))
        self.details = Table(caption="Fit")
        self.parameters = Table(caption="Measurements")
        self.verdict, self.warnings = Text(), Text(tone="warning")
        # After the view has changed, since it orders the parameters.
        tab.param.watch(self._update, ["result", "is_complete"], precedence=2)
        tab.param.watch(self._fade, ["result", "activity"])
        self._update()

    def measurements(self, summary: Any = None) -> pn.Column:
        """The verdict and the warnings, and then the table, or a view's own `summary` in its place."""
        return scrolling(
            self.verdict, self.warnings, self.parameters if summary is None else summary, self.details
        )

    def _fade(self, *_: Any) -> None:
        tab = self._tab
        is_behind = tab.result is not None and tab.result.analysis is not tab.analysis and bool(tab.activity)
        self.headline.is_stale = self.details.is_stale = self.parameters.is_stale = is_behind

    def _update(self, *_: Any) -> None:
        result, is_complete = self._tab.result, self._tab.is_complete
        if result is None:
            self.headline.param.update(figures=[], level="", doubt="", verdict="", alarm="")
            self.verdict.lines = []
            self.warnings.lines = self.details.rows = self.parameters.rows = self.parameters.header = []
            return
        parameters = result.parameters
        leading = [name for name in self.leading(result) if name in parameters]
        doubts = list(filter(None, (_doubt(parameters[name]) for name in leading)))
        caveat, findings = result.series.report.caveat, dict(result.measurement.findings)
        verdict, refusal = findings.pop("verdict", ""), _refusal([parameters[name] for name in leading])
        self.headline.param.update(
            figures=[_figure(name, parameters[name], result) for name in leading],
            level=f"{result.analysis.settings.level * 100:g}%" + " so far" * is_provisional(result)
            if any(parameters[name].low is not None for name in leading)
            else "",
            doubt=", ".join(
                [
                    *doubts[:1],
                    *[verdict] * bool(verdict and refusal),
                    *(["reading in doubt"] if caveat else []),
                ]
            ),
            verdict=result.verdict or "",
            alarm="" if result.fit.converged else "NOT CONVERGED",
        )
        said = [_sentence(refusal)] * bool(refusal) + list(result.warnings)
        self.warnings.lines = list({line.casefold().rstrip("."): line for line in said}.values())
        is_implied = any(line.casefold().startswith(verdict.casefold()) for line in said)
        self.verdict.lines = [f"Verdict: {verdict}"] * bool(verdict and not is_implied)
        fold = [0, "How the fit was made"] if parameters else []
        self.details.param.update(rows=_detail_rows(result), fold=fold)

        names = list(dict.fromkeys([*leading, *parameters]))
        rows, explained = {}, {refusal}
        for name in sorted(names, key=self.folded.__contains__):
            rows[name] = _parameter_row(name, parameters[name], is_complete, explained)
        found = {
            name: [name[0].upper() + name[1:].replace("_", " "), {"text": text, "span": 5}]
            for name, text in findings.items()
        }
        shown: list[list[Any]] = []
        hidden: list[list[Any]] = []
        for name, row in rows.items():
            catalogued = found.pop(f"catalogue_{name}", None)
            (hidden if name in self.folded else shown).extend(filter(None, (row, catalogued)))
        shown += found.values()
        usable = {"text": "Usable", "title": "The share of bootstrap replicates that gave a value."}
        header = ["Parameter", "Value", _interval_name(result), "Unit", usable, "Replicates"]
        self.parameters.param.update(
            header=header if parameters else [], rows=shown + hidden, fold=[len(shown), f"{len(hidden)} more"]
        )


def scrolling(*parts: Any) -> pn.Column:
    return pn.Column(*parts, sizing_mode="stretch_both", styles={"overflow-y": "auto"})


def _interval_name(result: Result) -> str:
    return f"{result.analysis.settings.level * 100:g}% interval" + ", so far" * is_provisional(result)


def _refusal(leading: Sequence[Parameter]) -> str:
    """The one reason why none of the headline numbers is given, if there is one."""
    reasons = {one.reason if one.value is None and one.upper_limit is None else None for one in leading}
    return (reasons.pop() or "") if len(reasons) == 1 else ""


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."


def _doubt(parameter: Parameter) -> str:
    """A value that comes with a reason is given, but not vouched for."""
    if parameter.value is None or not parameter.reason:
        return ""
    return parameter.reason if len(parameter.reason) <= 16 else "in doubt"


def _figure(name: str, parameter: Parameter, result: Result) -> list[str]:
    label, (value, interval) = parameter.label or name, texts(parameter)
    if parameter.value is None and parameter.upper_limit is None:
        return [label, value, "", parameter.reason or ""]
    rest = f"{spread(parameter)} {after_number(parameter.unit)}"
    tip = f" {_interval_name(result)}: {interval}." if interval else ""
    return [label, value, rest.strip(), f"{parameter.help}{tip}".strip()]


def _detail_rows(result: Result) -> list[list[Any]]:
    fit, settings, tuning, drawn = result.fit, result.analysis.settings, result.tuning, result.bootstrap
    gamma = f"{number(fit.gamma)}, " + ("tuned" if settings.gamma is None else "set by you")
    gamma_tip, band_tip = (
        "The penalty on knots: larger is smoother.",
        BAND_TIPS[result.analysis.estimator.band_kind],
    )
    if tuning is not None:
        gamma_tip += f" Least risk: {number(tuning.gamma_minimum)}; one SE: {number(tuning.gamma_one_se)}."
    phi = f"{fit.phi:g}" + (
        ", by cross-validation" if result.analysis.make_task().tunes_phi(settings) else ""
    )
    risk = "being computed" if tuning is None else f"{_METHODS[tuning.method]} ({tuning.reason})"
    band = "none" if settings.replicates == 0 else "out of date; being refreshed"
    if drawn is not None:
        kind = drawn.band_kind.replace("_", "-")
        band = f"{settings.level * 100:g}% {kind}, from {len(drawn)} {drawn.method} replicates"
        band_tip += f" The replicates are {drawn.method}: {drawn.reason}."
    if fit.sample.profile is not None:
        points = result.prepared.fitted.x
        local = result.local_gamma(points[:: 1 + len(points) // 20_000])
        gamma += f"; along x, from {number(local.min(), 2)} to {number(local.max(), 2)}"
    ratio = "undefined" if math.isnan(fit.chi2_per_dof) else f"{fit.chi2_per_dof:.3g}"
    axis = ", fitted in 10⁴ log₁₀ of wavelength" if result.prepared.series.log_axis else ""
    pieces = f"{fit.df:,}: {len(fit.knots):,} knots between pieces of degree {fit.k}{axis}"
    if round(fit.effective_df) != fit.df:
        pieces += f"; {fit.effective_df:,.0f} in effect"
    rows = [
        (
            "df",
            pieces,
            "Knots + degree + 1. Weak features, correlated noise and a local γ add to it in effect.",
        ),
        ("γ", gamma, gamma_tip),
        ("φ", phi, "Relaxation: 1 is plain trend filtering, 0 is least squares on the same knots."),
        ("χ²/dof", ratio, "The misfit for each spare degree of freedom, with the errors that the fit used."),
        ("Risk", risk, "The estimate of prediction error that γ is tuned by. SURE is Stein's unbiased one."),
        ("Band", band, band_tip),
    ]
    return [
        [{"text": name, "tone": "quiet", "title": tip}, {"text": text, "title": tip}]
        for name, text, tip in rows
    ]


def _parameter_row(name: str, parameter: Parameter, is_complete: bool, explained: set[str]) -> list[Any]:
    """A reason is written once, and then joins those `explained`."""
    value, interval = texts(parameter)
    start = [{"text": parameter.label or name, "title": parameter.help}, {"text": value, "tone": "number"}]
    if parameter.value is None:
        unit = "" if parameter.upper_limit is None else f"{unit_text(parameter.unit)}; "
        reason = parameter.reason or ""
        text = unit.rstrip("; ") if reason in explained else unit + reason
        explained.add(reason)
        return [*start, {"text": text, "title": reason, "tone": "quiet", "span": 4}]
    own_unit = {"text": unit_text(parameter.unit), "tone": "number"}  # never broken across lines
    if doubt := _doubt(parameter):
        flag = {"text": doubt, "title": parameter.reason, "tone": "doubt", "span": 2}
        return [*start, {"text": interval, "tone": "number"}, own_unit, flag]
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
