"""What the fit found of the noise and the outliers, with a way to overrule it."""

import functools
from typing import Any

from tfviz.analysis.result import Result
from tfviz.ui.controls.offers import Offer
from tfviz.ui.state.tab import TabState

# The label and tooltip of each action, and the options that it changes.
_ACTIONS: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("Restore outliers", "Fit every point that was set aside.", {"outliers": "keep", "restore": None}),
    ("Set outliers aside", "Leave out cosmic rays and bad pixels.", {"outliers": None, "restore": None}),
    ("Clear brush", "Take back every stretch that you made smoother or rougher.", {"brush": None}),
)


def findings(result: Result, tab: TabState) -> list[Offer]:
    analysis, settings = result.analysis, result.analysis.settings
    is_overruled = settings.restore or (
        settings.outliers == "keep" and analysis.with_options(outliers=None).estimator.outliers == "reject"
    )
    wanted = (len(result.fit.sample.outliers.x), is_overruled, settings.brush)
    return [Offer(result.noise_sentence)] + [
        Offer("", label, functools.partial(tab.change, **options), tip)
        for (label, tip, options), is_wanted in zip(_ACTIONS, wanted, strict=True)
        if is_wanted
    ]
