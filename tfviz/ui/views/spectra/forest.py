"""The forest's bandwidth, and its file for picca."""

from collections.abc import Sequence
from typing import Any, ClassVar

from tfviz.analysis.exports import delta
from tfviz.objects.forest.measure import BANDWIDTH, Forest
from tfviz.objects.task import Prepared
from tfviz.series import Series
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.inputs import Slider
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.spectra.spectrum import SpectrumView

_WIDEST_SLID = 200.0


class ForestView(SpectrumView[Series, Forest]):
    first_frame: ClassVar[str] = "Rest"

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.bandwidth = Slider(
            label="Bandwidth of the mean flux (Å)",
            description="How far either side the mean flux is averaged, at rest; the paper has 74 Å.",
            start=5,
            end=_WIDEST_SLID,
            step=1,
            value=BANDWIDTH,
        )
        self.bandwidth.param.watch(lambda event: self._set_bandwidth(event.new, dragging=True), "value")
        self.bandwidth.param.watch(
            lambda event: self._set_bandwidth(event.new, dragging=False), "value_throttled"
        )
        self._is_showing = False

    def controls(self) -> Sequence[Any]:
        return [*super().controls(), self.bandwidth]

    def downloads(self) -> Sequence[Download]:
        return [Download("picca delta", "-delta.fits", "The fluctuations as a file that picca reads.", delta)]

    def show_prepared(self, prepared: Prepared[Series | None]) -> None:
        super().show_prepared(prepared)
        if not self.tab.is_dragging:
            self._is_showing = True
            width = self.tab.analysis.options.get("bandwidth", BANDWIDTH)
            self.bandwidth.param.update(end=max(_WIDEST_SLID, width), value=width, value_throttled=width)
            self._is_showing = False

    def _set_bandwidth(self, bandwidth: float, *, dragging: bool) -> None:
        if not self._is_showing:
            self.tab.change(bandwidth=bandwidth, dragging=dragging)
