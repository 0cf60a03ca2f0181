"""What is on a page's figures, without a browser."""

from collections import defaultdict


def drawn(figure, name):
    """The columns of the layer of that name. They are empty if it has never been drawn."""
    source = figure.select_one({"name": name})
    return defaultdict(list, {} if source is None else source.data)


def in_tab(panels, name):
    """Open one of a kind's tabs, and give its Bokeh models."""
    panels.tabs.bar.value = name
    return panels.charts.panels[name].__panel__().get_root()
