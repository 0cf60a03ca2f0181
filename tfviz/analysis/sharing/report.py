"""A result as one HTML file, with no scripts and nothing to fetch."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

from tfviz.analysis.charts.panels import charts_of, subject_of
from tfviz.analysis.reading_summary import reading_rows
from tfviz.analysis.result import Result
from tfviz.analysis.sharing.code import as_command, as_python, command_needs, python_needs
from tfviz.analysis.sharing.figure import figure_bytes
from tfviz.analysis.tables import table_texts
from tfviz.lettering import number, typeset, unit_text
from tfviz.objects.fit_options import parse_stroke
from tfviz.objects.registry import TASKS
from tfviz.version import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_BANDS = {
    "variability": "It shows variability, and leaves out smoothing bias.",
    "bias_aware": "It allows for smoothing bias as well as variability.",
}
_METHODS = {"sure": "SURE", "sure_paper": "the paper's SURE", "cv": "cross-validation"}


def report_bytes(result: Result, **framing: Any) -> bytes:
    """It names the data files, but not the folders that they are in."""
    parts = [
        *(
            f'<p class="warning">{escape(note)}</p>'
            for note in dict.fromkeys(filter(None, (result.series.report.caveat, *result.warnings)))
        ),
        html_picture("The data, the fit and the residuals", figure_bytes(result, ".png", dpi=240, **framing)),
        *_measurements(result),
        *_other_panels(result),
        "<h2>The fit</h2>",
        html_table(_fit_rows(result)),
        *_data(result),
        *_code(result),
    ]
    return html_page(f"{result.title}: {TASKS[result.analysis.task].label}", parts)


def html_page(heading: str, body: Sequence[str]) -> bytes:
    title = escape(heading)
    parts = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>",
        f"<style>\n{Path(__file__).with_name('report.css').read_text(encoding='utf-8')}</style>",
        f"<h1>{title}</h1>",
        *body,
        f"<footer>Made by tfviz {__version__}.</footer>\n</html>\n",
    ]
    return "\n".join(parts).encode(errors="replace")


def html_picture(words: str, png: bytes) -> str:
    return f'<img alt="{escape(words)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _other_panels(result: Result) -> list[str]:
    """Those of this kind of object that the figure leaves out."""
    subject, parts = subject_of(result), []
    for name, panel in charts_of(result.analysis.task).panels.items():
        if not panel.in_figure(subject) and not isinstance(charts := panel.describe(subject), str):
            parts += [
                f"<h2>{escape(name)}</h2>",
                html_picture(name, figure_bytes(result, ".png", charts=charts, dpi=160)),
            ]
    return parts


def _measurements(result: Result) -> list[str]:
    findings = [(name.replace("_", " "), text) for name, text in result.measurement.findings.items()]
    rows, defined = [], set()
    for name, one in result.parameters.items():
        is_number = one.value is not None or one.upper_limit is not None
        usable = "" if one.usable in (None, 1) else f"{one.usable:.1%} of replicates gave a value"
        remarks = ["" if one.help in defined else one.help, one.reason, usable]
        defined.add(one.help)
        unit = unit_text(one.unit) if is_number else ""
        rows.append((one.label or name, *map(typeset, one.texts()), unit, " · ".join(filter(None, remarks))))
    header = ("Parameter", "Value", f"{result.analysis.settings.level * 100:g}% interval", "Unit", "Remark")
    parts = [html_table(findings)] * bool(findings) + [html_table(rows, header)] * bool(rows)
    if columns := result.measurement.table:
        cells = table_texts(columns)
        parts += [
            f"<details><summary>All {len(cells):,} rows</summary>",
            html_table(cells, list(columns)),
            "</details>",
        ]
    return ["<h2>Measurements</h2>", *parts] if parts else []


def _fit_rows(result: Result) -> list[tuple[str, str]]:
    fit, analysis, tuning, drawn = result.fit, result.analysis, result.tuning, result.bootstrap
    gamma = "as given"
    if tuning is not None and analysis.settings.gamma is None:
        gamma = f"chosen by {_METHODS.get(tuning.method, tuning.method)}"
        if tuning.gamma != fit.gamma:
            gamma = f"adjusted for this measurement from {number(tuning.gamma)}, {gamma}"
    band = "none"
    if drawn is not None:
        band = (
            f"{analysis.settings.level * 100:g}%, from {len(drawn)} {drawn.method} bootstrap "
            f"replicates, seed {drawn.seed}. {_BANDS[drawn.band_kind]}"
        )
    axis = ", fitted in 10⁴ log₁₀ of wavelength" if result.prepared.series.log_axis else ""
    is_tuned = analysis.make_task().tunes_phi(analysis.settings)
    return [
        ("Points", f"{len(result.prepared.fitted):,}{axis}"),
        ("Pieces", f"degree {fit.k}, with {len(fit.knots):,} knots and {fit.df:,} degrees of freedom"),
        ("Smoothing γ", f"{number(fit.gamma)}, {gamma}"),
        ("Penalty", _penalty(result)),
        ("Noise", result.noise_sentence or "taken as stated, with every point fitted"),
        ("Relaxation φ", f"{fit.phi:g}" + (", chosen by cross-validation" if is_tuned else "")),
        ("χ²", f"{fit.chi2:.6g}, or {fit.chi2_per_dof:.3g} for each degree of freedom left"),
        ("Converged", "yes" if fit.converged else "NO"),
        ("Band", band),
    ]


def _penalty(result: Result) -> str:
    if result.fit.sample.profile is None:
        return "one γ everywhere"
    local, strokes = result.local_gamma(), map(parse_stroke, result.analysis.settings.brush)
    brushed = "".join(f"; multiplied by {factor:g} from {low:g} to {high:g}" for low, high, factor in strokes)
    reach = f"from {number(local.min(), 2)} to {number(local.max(), 2)}"
    return f"{result.analysis.estimator.penalty}{brushed}; γ runs {reach}"


def _data(result: Result) -> list[str]:
    source = result.analysis.source
    files = [
        ("File", f"{name}, SHA-256 {one}") for name, one in zip(source.names, source.checksums, strict=False)
    ]
    shown = (*result.warnings, result.noise_sentence)
    notes = [f"<li>{escape(note)}</li>" for note in result.notes if note not in shown]
    listed = ["<ul>", *notes, "</ul>"] if notes else []
    return ["<h2>The data</h2>", html_table(files + reading_rows(result.series)), *listed]


def _code(result: Result) -> list[str]:
    analysis = result.analysis
    analysis = replace(analysis, source=replace(analysis.source, paths=()))
    needs = dict.fromkeys(filter(None, (command_needs(analysis.source), python_needs(analysis.source))))
    return [
        "<h2>To get these numbers again</h2>",
        *(f"<p>{escape(need)}</p>" for need in needs),
        *(f"<pre>{escape(write(analysis))}</pre>" for write in (as_command, as_python)),
    ]


def html_table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    start = f'<table class="numbers">\n{line(header, "th")}' if header else "<table>\n"
    return start + "".join(line(row, "td") for row in rows) + "</table>"
