"""The table of the features that were found. A click goes to one."""

from collections.abc import Sequence
from typing import Any

from tfviz.analysis.result import Result
from tfviz.objects.features.task import Feature
from tfviz.ui.controls.displays import Table
from tfviz.ui.controls.downloads import Download, columns_download
from tfviz.ui.controls.region_panel import go_to, quantity_table
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.base import View


class FeaturesView(View[None, Sequence[Feature]]):
    main_options = ("threshold",)

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.table = Table(caption="Measurements", on_click=self._go_to)
        self._features: Sequence[Feature] = ()

    def summary(self) -> Any:
        return self.table

    def downloads(self) -> Sequence[Download]:
        tip = "A row for each feature, with its intervals."
        return [columns_download("Features, CSV", "-features", tip, lambda one: dict(one.measurement.table))]

    def show_result(self, result: Result[None, Sequence[Feature]] | None) -> None:
        features = self._features = () if result is None else result.measurement.detail
        titles = [
            [
                {"text": f"{number} {one.name}".strip(), "title": "Go to it.", "key": one.measured.key},
                {"text": f"{one.significance:.1f}", "tone": "number"},
            ]
            for number, one in enumerate(features, 1)
        ]
        header, rows = quantity_table(titles, [one.measured.parameters for one in features])
        significance = {"text": "σ", "title": "The significance, by a matched filter on the points."}
        self.table.param.update(header=["Feature", significance, *header] if features else [], rows=rows)

    def _go_to(self, key: str) -> None:
        for one in self._features:
            if one.measured.key == key:
                go_to(self.plot, self.tab, one.measured.outline.ends)
