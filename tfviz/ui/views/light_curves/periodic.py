"""A periodic star's headline, and its other periods on offer."""

import functools
from collections.abc import Sequence

from tfviz.analysis.result import Result
from tfviz.objects.periodic.measure import FOURIER, Extremes
from tfviz.objects.periodic.prepare import PeriodicFold, odds_text
from tfviz.ui.controls.offers import Offer
from tfviz.ui.views.light_curves.folded import FoldedView, rounded


class PeriodicView(FoldedView[PeriodicFold, Extremes | None]):
    main_options = ("period",)
    folded_parameters = FOURIER
    has_events = False

    def headline(self, result: Result[PeriodicFold, Extremes | None]) -> Sequence[str]:
        return ["period", "amplitude", "rise_fraction"]

    def offers(self, result: Result[PeriodicFold, Extremes | None]) -> Sequence[Offer]:
        fold, offers = result.prepared.context, []
        for rank, (period, odds) in enumerate(fold.rivals[:2]):
            lead = "Then" if rank else "A close rival:" if fold.caveat else "Runner-up:"
            act = functools.partial(self.tab.change, period=rounded(period, fold))
            offers.append(
                Offer(
                    lead,
                    f"{period:.6g} d, {odds_text(odds)}",
                    act,
                    "Fold on it. The odds are against the best period.",
                )
            )
        if fold.other_mode:
            act = functools.partial(self.tab.change, mode=3 - result.analysis.options.get("mode", 1))
            offers.append(Offer(f"Another mode repeats every {fold.other_mode:.6g} d.", "Fold that", act))
        return offers
