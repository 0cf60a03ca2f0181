"""The hooks by which a task adds to the dashboard."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic

from tfviz.analysis.result import Result
from tfviz.charts.thinning import Sight
from tfviz.objects.charts import Subject
from tfviz.objects.task import Found, Measured, Prepared
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.offers import Offer
from tfviz.ui.plots.main import Drag, MainPlot
from tfviz.ui.state.tab import TabState


class View(Generic[Found, Measured]):
    """Made when its task is chosen, and closed when another is. It acts through `tab.change(...)`.

    What is drawn is described by the kind's own `charts.py`; a view adds controls, tables and downloads.
    """

    # Of the task's generated controls, those always in sight and those left out. The rest are folded away.
    main_options: ClassVar[tuple[str, ...]] = ()
    hidden_options: ClassVar[tuple[str, ...]] = ()
    # Parameters that are folded away under the table, such as the paper's variants and χ².
    folded_parameters: ClassVar[tuple[str, ...]] = ()

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        self.tab, self.plot = tab, plot

    def controls(self) -> Sequence[Any]:
        """Widgets for the sidebar, which is 330 pixels wide."""
        return ()

    def above(self) -> Sequence[Any]:
        """Panels of fixed height, above the main plot."""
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
        """Panels beside the measurements and the kind's charts, by their short titles."""
        return {}

    def drags(self) -> Mapping[str, Drag]:
        """More things that a drag on the main plot can do, by their short titles."""
        return {}

    def downloads(self) -> Sequence[Download]:
        return ()

    def guesses(self, prepared: Prepared[Found | None]) -> Mapping[str, Any]:
        """The values found for options left on auto, to be shown in their controls."""
        return {}

    def show_settings(self) -> None:
        """Put what is in force into the view's own controls. Called after a refused entry too."""

    def show_prepared(self, prepared: Prepared[Found | None]) -> None:
        """Its `context` is None while the task is still preparing, or if that failed."""

    def show_result(self, result: Result[Found, Measured] | None) -> None:
        """Called for each fit, and again as its band and intervals arrive. None means there is no fit."""

    def charted(self, subject: Subject[Found, Measured]) -> Subject[Found, Measured]:
        """What the charts are drawn of, if the page knows better than the result."""
        return subject

    def on_click(self, panel: str, x: float, sight: Sight) -> None:
        """A click on the chart in one of the kind's tabs, which has `sight` in view."""

    def close(self) -> None:
        self.plot.show_x_as()
