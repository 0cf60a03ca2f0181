"""A binary's headline and downloads."""

from collections.abc import Sequence

from tfviz.analysis.result import Result
from tfviz.objects.binary.measure import ByName
from tfviz.objects.binary.task import COMPARISON, ComparedFold, phase_grid
from tfviz.types import Floats
from tfviz.ui.controls.downloads import Download, columns_download
from tfviz.ui.views.light_curves.folded import FoldedView


class BinaryView(FoldedView[ComparedFold, ByName]):
    folded_parameters = ("primary_phase", "secondary_phase", *COMPARISON)

    def headline(self, result: Result[ComparedFold, ByName]) -> Sequence[str]:
        if result.prepared.context.reason:
            return ["period", "amplitude", "primary_depth"]
        return ["primary_depth", "secondary_depth", "period"]

    def downloads(self) -> Sequence[Download]:
        def grid(result: Result[ComparedFold, ByName]) -> dict[str, Floats]:
            return phase_grid(result, result.analysis.options.get("grid", 500))

        help = "The fit and its band at even phases."
        return [columns_download("Phase grid, CSV", "-grid", help, grid), *super().downloads()]
