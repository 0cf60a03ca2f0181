"""A plain fit. Behind it, a light curve is searched, and what it plainly shows is offered."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tfviz.analysis.result import Result
from tfviz.ui.controls.offers import Offer, Offers
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.base import View

if TYPE_CHECKING:
    from tfviz.analysis.evident import Evident


class PlainView(View):
    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.found, self.worker = Offers(), LatestWins()
        self._searched: Any = None
        tab.on_close(self.worker.close)

    def above(self) -> Sequence[Any]:
        return [self.found]

    def show_result(self, result: Result | None) -> None:
        series = self.tab.series
        if series is not self._searched:
            self.found.show([])
        if result is None or series is self._searched or series.kind != "light_curve":
            return
        self._searched, pipeline = series, self.tab.pipeline_copy()

        def search(ticket: Ticket) -> None:
            from tfviz.analysis.evident import evident_task

            evident = evident_task(result.analysis, pipeline, lambda *_: ticket.pause())
            self.tab.publish(lambda: self._offer(evident) if evident and self.tab.series is series else None)

        self.worker.submit(search)

    def close(self) -> None:
        self.worker.close()
        super().close()

    def _offer(self, evident: "Evident") -> None:
        def accept() -> None:
            self.tab.choose_task(evident.task)
            self.tab.show(self.tab.analysis, pipeline=evident.pipeline)

        self.found.show([Offer(evident.sentence, evident.action, accept)])
