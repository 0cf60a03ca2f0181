"""A transit's headline."""

from collections.abc import Sequence

from tfviz.analysis.result import Result
from tfviz.objects.transit.fold import TransitFold
from tfviz.objects.transit.measure import TransitDetail
from tfviz.objects.transit.nights.fold import NightFold
from tfviz.ui.views.light_curves.folded import FoldedView


class TransitView(FoldedView[TransitFold, TransitDetail | None]):
    folded_parameters = ("start", "end", "duration_knots", "depth_minimum", "chi2_model", "chi2_trend_filter")

    def headline(self, result: Result[TransitFold, TransitDetail | None]) -> Sequence[str]:
        found = result.parameters
        timing = ("o_minus_c", "period", "epoch", "first_contact", "last_contact")
        known = [name for name in timing if name in found and found[name].value is not None]
        if isinstance(result.prepared.context, NightFold):  # the time is what a night is for
            known.sort(key=lambda name: name == "period")
        return ["depth", "duration_phase" if "duration_phase" in found else "duration", *known[:1]]
