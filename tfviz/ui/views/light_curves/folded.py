"""What the views of folded light curves share: the choice of period."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import panel as pn

from tfviz.analysis.result import Result
from tfviz.charts.thinning import Sight
from tfviz.errors import InputError
from tfviz.objects.charts import Subject
from tfviz.objects.light_curve.charts import TOO_FEW
from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.light_curve.task import AnyFold
from tfviz.objects.light_curve.timing.periodograms import Periodogram
from tfviz.objects.task import Measured, Prepared
from tfviz.series import Series
from tfviz.types import Floats
from tfviz.ui.controls.displays import Text
from tfviz.ui.controls.downloads import Download, columns_download
from tfviz.ui.controls.inputs import Button
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.base import View

SNAP = 0.025  # a click goes to the highest peak within this share of the period


def _peak_near(periodogram: Periodogram, period: float) -> tuple[float, float, float] | None:
    """The relative height, period and grid step of the highest point near `period`."""
    rows = np.flatnonzero(np.abs(periodogram.periods / period - 1) < SNAP)
    if not len(rows):
        return None
    top = rows[np.argmax(periodogram.power[rows])]
    height = periodogram.power[top] / (periodogram.power.max() or 1)
    return float(height), float(periodogram.periods[top]), float(np.gradient(periodogram.periods)[top])


def rounded(period: float, fold: Fold) -> float:
    """With the digits that keep it in step to a fifth of a cycle. The preparation refines the rest."""
    span = period if fold.whole is None else float(np.ptp(fold.whole.x))
    return round(period, -math.floor(math.log10(0.2 * period**2 / span)))


class FoldedView(View[AnyFold, Measured]):
    main_options: ClassVar[tuple[str, ...]] = ("period", "epoch")
    has_events: ClassVar[bool] = True  # which have an epoch to type, and times to download

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self._searched: tuple[Series | None, tuple[Periodogram, ...]] = None, ()
        self._period: float | None = None
        self.buttons = {
            "×2": self._button("×2", "Fold on twice the period.", 2.0),
            "÷2": self._button("÷2", "Fold on half the period.", 0.5),
            "Search": self._button("Search", "Forget the typed period and epoch, and search for them.", None),
        }
        self._notes = Text(tone="quiet")

    def controls(self) -> Sequence[Any]:
        return [pn.Row(*self.buttons.values(), margin=(0, 5)), self._notes]

    def downloads(self) -> Sequence[Download]:
        def times(result: Result[AnyFold, Measured]) -> Mapping[str, Floats]:
            if not result.measurement.table:
                raise InputError(TOO_FEW)
            return result.measurement.table

        help = "Each event's time, with its error."
        return [columns_download("Event times, CSV", "-times", help, times)] * self.has_events

    def guesses(self, prepared: Prepared[AnyFold | None]) -> Mapping[str, Any]:
        fold = prepared.context
        if fold is None:
            return {}
        if fold.reason or not self.has_events:
            return {"period": fold.period and round(fold.period, 6)}
        return {"period": fold.period and round(fold.period, 6), "epoch": fold.epoch and round(fold.epoch, 4)}

    def show_prepared(self, prepared: Prepared[AnyFold | None]) -> None:
        fold = prepared.context
        is_timed = fold is not None and fold.whole is not None
        self._period = fold.period if fold and is_timed else None
        for label, button in self.buttons.items():
            button.disabled = not (is_timed if label == "Search" else self._period)
        self._notes.lines = [note for note in prepared.series.notes if note not in self.tab.series.notes]
        # A typed period is not searched for, so the last search of these data stays in sight.
        if fold and (fold.periodograms or self._searched[0] is not self.tab.series):
            self._searched = self.tab.series, fold.periodograms

    def charted(self, subject: Subject[AnyFold, Measured]) -> Subject[AnyFold, Measured]:
        fold, (series, periodograms) = subject.prepared.context, self._searched
        if fold is None or fold.periodograms or not periodograms or series is not self.tab.series:
            return subject
        return replace(
            subject, prepared=replace(subject.prepared, context=replace(fold, periodograms=periodograms))
        )

    def on_click(self, panel: str, x: float, sight: Sight) -> None:
        """Fold on the peak beneath it."""
        peaks = [peak for one in self._searched[1] if (peak := _peak_near(one, x))]
        if panel == "Periodogram" and peaks:
            _, best, step = max(peaks)
            # Rounded to the grid's own precision, which the preparation then refines.
            self._fold_on(round(best, -math.ceil(math.log10(1.5 * step))))

    def _fold_on(self, period: float | None, epoch: float | None = None) -> None:
        timing: dict[str, Any] = {"epoch": epoch} if self.has_events else {}
        self.tab.change(period=period, gamma=None, **timing)

    def _button(self, label: str, tip: str, factor: float | None) -> Button:
        def press(_: Any) -> None:
            if factor is None:
                self._fold_on(None)
            elif self._period:
                # The same star, so the same epoch.
                self._fold_on(factor * self._period, self.tab.analysis.options.get("epoch"))

        return Button(label=label, description=tip, on_click=press)
