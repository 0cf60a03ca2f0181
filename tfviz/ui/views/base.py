"""The hooks by which a task adds to the dashboard."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

from bokeh.models import GlyphRenderer

from tfviz.analysis.result import Result
from tfviz.objects.task import Found, Measured, Prepared
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.offers import Offer
from tfviz.ui.plots.main import Drag, MainPlot
from tfviz.ui.state.tab import TabState

Drawn = TypeVar("Drawn")


class View(Generic[Found, Measured]):
    """Made when its task is chosen, and closed when another is. It acts through `tab.change(...)`.

    To keep drags fluid, `show_result` should only set the data of Bokeh sources and the parameters of
    `tfviz.ui.controls.displays`. Glyphs with `level="overlay"` repaint without the data beneath them.
    """

    # Of the task's generated controls, those always in sight and those left out. The rest are folded away.
    main_options: ClassVar[tuple[str, ...]] = ()
    hidden_options: ClassVar[tuple[str, ...]] = ()
    # Parameters that are folded away under the table, such as the paper's variants and χ².
    folded_parameters: ClassVar[tuple[str, ...]] = ()

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        self.tab, self.plot = tab, plot
        self._owned: list[Any] = []

    def controls(self) -> Sequence[Any]:
        """Widgets for the sidebar, which is 330 pixels wide."""
        return ()

    def above(self) -> Sequence[Any]:
        """Panels of fixed height, above the main plot."""
        return ()

    def below(self) -> Sequence[Any]:
        """Panels of fixed height, under the main plot."""
        return ()

    def summary(self) -> Any:
        """A panel to take the place of the table of parameters, or None."""
        return None

    def headline(self, result: Result[Found, Measured]) -> Sequence[str]:
        """The two or three parameters that stand beside the title, and first in the table."""
        return [name for name in result.parameters if name not in self.folded_parameters][:3]

    def offers(self, result: Result[Found, Measured]) -> Sequence[Offer]:
        """Suggestions under the title, each one click. Asked for at every fit, so it should be quick."""
        return ()

    def tabs(self) -> Mapping[str, Any]:
        """Panels beside the measurements, by their short titles."""
        return {}

    def drags(self) -> Mapping[str, Drag]:
        """More things that a drag on the main plot can do, by their short titles."""
        return {}

    def downloads(self) -> Sequence[Download]:
        return ()

    def guesses(self, prepared: Prepared[Found | None]) -> Mapping[str, Any]:
        """The values found for options left on auto, to be shown in their controls."""
        return {}

    def show_prepared(self, prepared: Prepared[Found | None]) -> None:
        """Its `context` is None while the task is still preparing, or if that failed."""

    def show_result(self, result: Result[Found, Measured] | None) -> None:
        """Called for each fit, and again as its band and intervals arrive. None means there is no fit."""

    def own(self, drawn: Drawn) -> Drawn:
        """Take a renderer or annotation that was added to the main figure, to remove it on `close`."""
        self._owned.append(drawn)
        return drawn

    def close(self) -> None:
        figure = self.plot.figure
        figure.renderers = [one for one in figure.renderers if one not in self._owned]
        if any(not isinstance(one, GlyphRenderer) for one in self._owned):
            figure.center = [one for one in figure.center if one not in self._owned]
        self.plot.show_x_as()
