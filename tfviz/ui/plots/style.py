"""What all figures share. The colours are Okabe and Ito's, legible on light and dark."""

from typing import Any

from bokeh.models import BasicTickFormatter, GlyphRenderer, PlainText
from bokeh.plotting import figure

from tfviz import lettering

FIT = "#e0620d"
BAND = "#2b9be0"
DATA = "#8a8f96"
KNOT = "#009e73"
MASKED = "#cc79a7"
BLUE = "#2b83c6"
SOURCES = ("#2b83c6", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8a8f96", "#a6761d", "#7f62c9", "#b8b000")
BAND_ALPHA, STALE_BAND_ALPHA = 0.45, 0.1
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle")
_LEGEND_THEME = """
:host { background: color-mix(in srgb, var(--paper, white) 80%, transparent) !important; }
.bk-label { color: var(--ink, black) !important; }
"""


def new_figure(name: str, **options: Any) -> figure:
    """A figure that fills its place, with no toolbar unless one is asked for."""
    defaults = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_both", "min_border": 6}
    plot = figure(name=name, **defaults | options)
    plot.toolbar.logo = None
    plot.axis.axis_label_text_font_style = "normal"
    plot.styles = {"font-size": "var(--plot-font, 12px)"}  # the page's theme sizes all text from this
    plot.grid.visible = False
    plot.on_change("renderers", _drop_unused_glyphs)
    return plot


def _drop_unused_glyphs(_: str, old: list[Any], new: list[Any]) -> None:
    """Nothing is ever selected or muted, and the glyphs for that would be a third of a page's models."""
    for renderer in new:
        if isinstance(renderer, GlyphRenderer) and renderer not in old:
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)


def whole_numbers(axis: Any) -> None:
    """Dates and wavelengths read better in full than as powers of ten."""
    axis.formatter = BasicTickFormatter(power_limit_high=8, power_limit_low=-4)


def axis_title(label: str, unit: str = "") -> PlainText:
    """A bare string would be searched for TeX."""
    return PlainText(lettering.axis_title(label, unit))


def set_title(axis: Any, label: str, unit: str = "") -> None:
    """A new title makes Bokeh walk the whole page, so one that has not changed is left alone."""
    title = axis_title(label, unit)
    if getattr(axis.axis_label, "text", None) != title.text:
        axis.axis_label = title


def tidy_legend(plot: figure, **options: Any) -> None:
    compact = {"label_text_font_size": "11px", "padding": 3, "spacing": 0, "margin": 2, "glyph_height": 14}
    themed = {"border_line_alpha": 0, "stylesheets": [_LEGEND_THEME]}
    plot.legend.update(**compact | {"label_height": 14} | themed | options)
