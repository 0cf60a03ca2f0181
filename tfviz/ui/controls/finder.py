"""One tab's search of the archives, and its download. It holds no widgets."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import param

from tfviz.errors import Cancelled
from tfviz.io.archives import cache
from tfviz.io.archives.listing import Dataset, Listing, Planet
from tfviz.types import Progress
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

_BETWEEN_REPORTS = 0.1  # seconds


class Finder(param.Parameterized):
    """`on_open` takes paths, a task and its options. Make one only for a user who may cause a request."""

    offer = param.Dict({}, doc="What was found, as the dialog shows it.")
    activity = param.List([], doc="The stage under way and the fraction of it done, or nothing.")
    message = param.String("", doc="Why the last request failed.")
    opened = param.Integer(0, doc="Counts what has been opened.")

    def __init__(self, tab: TabState, on_open: Callable[..., None]) -> None:
        super().__init__()
        self._tab, self._on_open = tab, on_open
        self._listing: Listing | None = None
        self._is_refreshed = False
        self._worker = LatestWins()
        tab.on_close(lambda: self._worker.close())

    def search(self, name: str, *, refresh: bool = False) -> None:
        def find(progress: Progress) -> Listing:
            from tfviz.io.archives.searching import search

            return search(name, refresh=refresh, progress=progress)

        def show(listing: Listing) -> None:
            self._listing, self._is_refreshed = listing, refresh
            self.offer = _offer(listing)

        if not refresh:
            self._listing, self.offer = None, {}
        self._start("Searching", find, show)

    def open(self, dataset: int, parts: Sequence[str], planet: str | None = None) -> None:
        """`dataset` counts those of `offer`."""
        listing, refresh = self._listing, self._is_refreshed
        if listing is None or dataset not in range(len(listing.datasets)):
            return  # the page is a step behind
        chosen = listing.datasets[dataset]
        folded = next((one for one in listing.planets_of(chosen.target) if one.name == planet), None)

        def fetch(progress: Progress) -> list:
            from tfviz.io.archives.fetching import download

            return download(listing, chosen.choose(parts), refresh=refresh, progress=progress)

        def show(paths: list) -> None:
            self._is_refreshed = False
            self.param.update(offer=_offer(listing), opened=self.opened + 1)
            if folded is None:
                self._on_open(paths)
            else:
                self._on_open(paths, "transit", **folded.among(listing.planets_of(chosen.target)))

        self._start("Opening", fetch, show)

    def cancel(self) -> None:
        # A request may wait a minute on a silent server, so the next does not queue behind it.
        self._worker.close()
        self._worker = LatestWins()
        self.param.update(activity=[], message="")

    def wait(self, timeout: float | None = None) -> bool:
        return self._worker.wait(timeout)

    def _start(self, stage: str, work: Callable[[Progress], Any], finish: Callable[[Any], None]) -> None:
        self.cancel()
        self.activity = [stage, 0.0]
        worker, last_report, last_stage = self._worker, 0.0, stage

        def post(change: Callable[[], Any]) -> None:
            self._tab.publish(lambda: change() if worker is self._worker else None)

        def job(ticket: Ticket) -> None:
            def progress(*activity: Any) -> None:
                nonlocal last_report, last_stage
                ticket.pause()
                if activity[0] != last_stage or time.monotonic() - last_report > _BETWEEN_REPORTS:
                    last_report, last_stage = time.monotonic(), activity[0]
                    post(lambda: self.param.update(activity=list(activity)))

            try:
                found = work(progress)
            except Cancelled:
                raise
            except Exception as error:
                message = explain(error)
                post(lambda: self.param.update(activity=[], message=message))
            else:
                post(lambda: finish(found))
                post(lambda: self.param.update(activity=[]))

        worker.submit(job)


def _offer(listing: Listing) -> dict[str, Any]:
    datasets, notes = listing.datasets, list(listing.notes)
    if (count := len(listing.objects_in(datasets[0].mission))) > 1:
        notes.append(f"{count} objects match. Check that the one selected is yours.")
    offered = [_dataset(one, listing) for one in datasets]
    return {"name": listing.name, "date": listing.date, "notes": notes, "datasets": offered}


def _dataset(dataset: Dataset, listing: Listing) -> dict[str, Any]:
    planet = listing.planet_of(dataset.target)
    return {
        "summary": list(map(list, dataset.summary().items())),
        "parts": [
            {
                "name": one.part,
                "bytes": one.size or 0,
                "is_cached": cache.holds(one),
                "is_chosen": not one.is_repeat,
            }
            for one in dataset.products
        ],
        "planets": [[one.name, _planet_label(one)] for one in listing.planets_of(dataset.target)],
        "planet": planet.name if planet else "",
    }


def _planet_label(planet: Planet) -> str:
    facts = [f"period {planet.period:.7g} d", f"epoch BJD {planet.epoch:.4f}"]
    facts += [] if planet.depth is None else [f"{planet.depth:,.0f} ppm"]
    facts += [] if planet.duration is None else [f"{planet.duration:.2f} h"]
    doubt = "" if planet.status == "confirmed" else f" ({planet.status})"
    return f"{planet.name}{doubt}: {', '.join(facts)}"
