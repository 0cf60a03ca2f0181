"""Several files are joined or compared, and a file's bands seen singly or together. One click switches."""

import functools
from collections.abc import Callable
from typing import Any

import panel as pn

from tfviz.analysis.bands import across_bands
from tfviz.analysis.comparison.plan import Plan, bands_of
from tfviz.analysis.comparison.saved import SavedComparison, open_comparison, saved_comparison_among
from tfviz.analysis.description import Analysis
from tfviz.analysis.sharing.saved import is_saved
from tfviz.analysis.source import Source
from tfviz.io import stitching
from tfviz.ui.compare.page import ComparePanels
from tfviz.ui.controls.offers import Offer, Offers
from tfviz.ui.explore.saved_work import SavedWork
from tfviz.ui.state.latest_request import rebuilding


class JoinOrCompare:
    """`sidebar` and `main` are empty until there is a comparison. Then they take the place of `single`."""

    def __init__(self, work: SavedWork) -> None:
        self._work, self._tab = work, work.tab
        self.single: list[Any] = []
        self.offers = Offers()
        self.sidebar = pn.Column(sizing_mode="stretch_width", visible=False)
        self.main = pn.Column(sizing_mode="stretch_both", visible=False)
        self._undecided: tuple[list[Any], dict[str, Any]] | None = None
        self._tab.param.watch(self._follow, ["series", "message"], precedence=30)

    @functools.cached_property
    def panels(self) -> ComparePanels:
        panels = ComparePanels(self._tab.limits)
        self._tab.on_close(panels.state.close)
        with rebuilding():
            self.sidebar[:], self.main[:] = [panels.sidebar], [panels.main]
        return panels

    def open(
        self, source: Any, task: str | None = None, *, compare: bool | None = None, **options: Any
    ) -> None:
        """Unless told whether to `compare`, it joins what is one observation and compares what is not."""
        files, limits = _items(source), self._tab.limits
        self._undecided = None
        if saved_comparison_among(files) is not None:
            saved = functools.partial(
                open_comparison, files, local_files=limits.local_files, most_bytes=limits.upload_bytes
            )
            self._compare(saved, Offer("A saved comparison is open."))
        elif compare:
            self._compare_files(files, task, options, "")
        else:
            is_undecided = compare is None and task is None and len(files) > 1 and not is_saved(files)
            self._undecided = (files, options) if is_undecided else None
            self._show(is_comparing=False)
            self._work.open(source, task, **options)

    def _compare_files(self, files: list[Any], task: str | None, options: dict[str, Any], why: str) -> None:
        join = functools.partial(self.open, files, task, compare=False, **options)
        text = f"{len(files)} files are compared. {why}" if len(files) > 1 else ""
        can_join = len(files) > 1 and stitching.CANNOT_JOIN not in why
        offer = Offer(text, "Join them" * can_join, join, "Make one series of them.")
        self._compare(lambda: Plan.of(files, task, **options), offer)

    def _compare_bands(self, analysis: Analysis) -> None:
        analysis = across_bands(analysis)
        if analysis.task != "supernova":
            analysis = analysis.with_task("fit")
        back = Offer("", "Back to one band", lambda: self._show(is_comparing=False), "As it was left.")
        self._compare(lambda: Plan.of([analysis], band="all"), back)

    def _compare(self, make: Callable[[], Plan | SavedComparison], offer: Offer) -> None:
        self.panels.state.open(make)
        self._show(is_comparing=True)
        self.offers.show([offer])

    def _show(self, *, is_comparing: bool) -> None:
        self.sidebar.visible = self.main.visible = is_comparing
        for part in self.single:
            part.visible = not is_comparing
        if not is_comparing:
            self.offers.show(self._offers())

    def _follow(self, *events: Any) -> None:
        tab = self._tab
        is_new = any(one.name == "series" for one in events)
        if self._undecided is not None and (is_new or tab.message):
            (files, options), self._undecided = self._undecided, None
            notes = (
                (one for one in tab.series.notes if one.startswith(stitching.DIFFERENT_NIGHTS))
                if is_new
                else ()
            )
            if why := tab.message if stitching.CANNOT_JOIN in tab.message else next(iter(notes), ""):
                self._compare_files(files, None, options, why)
                return
        if not self.main.visible:
            self.offers.show(self._offers())
        elif tab.message and stitching.CANNOT_JOIN not in tab.message:  # such as an upload that was refused
            self.panels.state.message = tab.message

    def _offers(self) -> list[Offer]:
        analysis, series, offers = self._tab.analysis, self._tab.series, []
        if analysis is None or series is None:
            return []
        if len(series.report.files) > 1 and len(files := _items(analysis.source)) > 1:
            told = [one for one in series.notes if one.startswith((stitching.SCALED, stitching.DIVIDED))]

            def compare() -> None:
                self._compare_files(files, None, {"band": self._tab.analysis.reading.band}, "")

            text = " ".join([f"{len(files)} files are joined.", *told])
            offers.append(Offer(text, "Compare them", compare, "Fit each alone, and see where they differ."))
        if len(bands_of(series)) > 1:
            together = "Fit every band, and draw them with their colours."
            offers.append(
                Offer("", "Show all bands", lambda: self._compare_bands(self._tab.analysis), together)
            )
        return offers


def _items(source: Any) -> list[Any]:
    if isinstance(source, Source):
        return list(source.paths) or (source.content if isinstance(source.content, list) else [source])
    return source if isinstance(source, list) else [source]
