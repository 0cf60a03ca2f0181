"""A transit's headline, and its star's other planets on offer."""

import functools
from collections.abc import Sequence

from tfviz.analysis.result import Result
from tfviz.objects.transit.fold import TransitFold
from tfviz.objects.transit.measure import TransitDetail
from tfviz.objects.transit.nights.fold import NightFold
from tfviz.ui.controls.offers import Offer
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

    def offers(self, result: Result[TransitFold, TransitDetail | None]) -> Sequence[Offer]:
        offers, given = list[Offer](), result.analysis.options
        is_listed = not {"period", "min_period", "max_period"} & set(given)  # then its number is the search's
        for number, one in enumerate(result.prepared.context.planets, 1):
            if one.is_measured or not (is_listed or one.period):
                continue
            act = (
                functools.partial(self.tab.change, planet=number)
                if is_listed
                else functools.partial(self._fold_on, float(f"{one.period:.5g}"))
            )
            label = f"{one.period:.5g} d" if one.period else f"once, at {one.epoch:.1f}"
            offers.append(Offer("or" if offers else "Other candidates:", label, act, f"Measure it: {one}."))
        return offers
