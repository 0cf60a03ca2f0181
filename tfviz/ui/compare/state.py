"""The state of a comparison on a page: its plan, and as much as is found so far. It holds no widgets."""

import functools
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import param

from tfviz.analysis.comparison import charts, tables
from tfviz.analysis.comparison.plan import Plan
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.comparison.running import Comparer
from tfviz.analysis.comparison.saved import SavedComparison
from tfviz.charts.layers import Chart
from tfviz.charts.thinning import MOST_DRAWN, Sight
from tfviz.errors import Cancelled, InputError
from tfviz.solver.compiling import prepare_solver
from tfviz.types import Interval
from tfviz.ui.state.analysis_job import Limits, explain
from tfviz.ui.state.latest_request import LatestWins, Ticket, publisher

_VERTICES = 12_000  # of all the fits together, which a browser still paints at the pace of a drag
_REST, _REST_IN_DRAG = 0.15, 1.5  # seconds without a change before the bootstraps start
_REPORT_EVERY = 0.2  # seconds


class Shown(NamedTuple):
    """A comparison with its charts, which are worked out off the page's thread."""

    found: Comparison
    upper: Chart
    lower: Chart
    is_whole: bool
    is_dragged: bool


class CompareState(param.Parameterized):
    plan = param.ClassSelector(class_=Plan, doc="What is wanted. `shown` follows, a step behind.")
    shown = param.ClassSelector(class_=Shown)
    activity = param.Parameter(None, doc="The stage under way and the fraction of it done, or None.")
    message = param.String("", doc="Why the last request failed.")

    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self.publish = publisher()
        self.view: Interval | None = None  # while everything is in sight
        self._limits, self._worker, self._comparer = limits, LatestWins(), Comparer()
        self._request = 0
        self._newest: Shown | None = None
        self._saved: SavedComparison | None = None

    def open(self, make: Callable[[], Plan | SavedComparison]) -> None:
        """`make` runs in the background, since it reads the files."""
        self._comparer, self.view = Comparer(), None
        self.param.update(plan=None, shown=None, message="", activity=("Reading", 0.0))
        self._submit(make)

    def change(self, *, dragging: bool = False, **options: Any) -> None:
        if self.plan is None:
            return
        try:
            plan = self.plan.with_options(**options)
        except InputError as error:
            self.refuse(str(error))
            return
        if plan.options.frame != self.plan.options.frame:  # these were placed on the other axis
            plan, self.view = plan.with_options(regions=None, scale_over=None), None
        self.param.update(plan=plan, message="")
        self._submit(lambda: plan, dragging)

    def look_at(self, view: Interval | None) -> None:
        if view != self.view and (plan := self.plan) is not None:
            self.view = view
            self._submit(lambda: plan)

    def refuse(self, message: str) -> None:
        """Say why, and have the controls show again what is in force."""
        self.message = message
        self.param.trigger("plan")

    def promised(self) -> Callable[[], Comparison]:
        """The whole comparison as of now, for any thread to ask for."""
        if (plan := self.plan) is None:
            raise InputError(self.message or "The series are still being read.")
        if (shown := self.shown) is not None and shown.is_whole and shown.found.plan is plan:
            return lambda: shown.found
        return functools.partial(self._comparer.copy().run, plan)

    def wait(self, timeout: float | None = None) -> bool:
        return self._worker.wait(timeout)

    def close(self) -> None:
        self._worker.close()

    def _submit(self, make: Callable[[], Plan | SavedComparison], dragging: bool = False) -> None:
        self._request += 1
        request, comparer, view, before = self._request, self._comparer, self.view, self.shown
        reported = [time.monotonic()]

        def post(**values: Any) -> None:
            self.publish(lambda: self.param.update(values) if request == self._request else None)

        def show(found: Comparison, is_whole: bool) -> None:
            most = min(_VERTICES // len(found.members), MOST_DRAWN)
            sight = charts.whole_sight(found, most) if view is None else Sight(*view, most=most)
            drawn = charts.series_chart(found, sight), charts.below_chart(found, sight)
            if is_whole:
                tables.measurement_rows(found)  # it keeps what is slow to find
            shown = self._newest = Shown(found, *drawn, is_whole, dragging)
            # A drag runs ahead of its fits, of which the newest is still the best there is to show.
            is_wanted = lambda: shown is self._newest and comparer is self._comparer  # noqa: E731
            self.publish(lambda: self.param.update(shown=shown, activity=None) if is_wanted() else None)

        def job(ticket: Ticket) -> None:
            def progress(stage: str, fraction: float) -> None:
                ticket.pause()
                if time.monotonic() > reported[0] + _REPORT_EVERY:
                    reported[0] = time.monotonic()
                    post(activity=(stage, fraction))

            try:
                plan = self._within_limits(make(), comparer)
                post(plan=plan)
                if before is not None and before.found.plan is plan and before.is_whole:
                    show(before.found, True)
                    return
                prepare_solver(plan.analyses[0].settings.k, progress)
                show(comparer.run(plan, progress, is_whole=False), False)
                ticket.pause(_REST_IN_DRAG if dragging else _REST)
                found, saved = comparer.run(plan, progress), self._saved
                show(saved.checked(found) if saved is not None and saved.plan is plan else found, True)
            except Cancelled:
                raise
            except Exception as error:
                self.publish(functools.partial(self._fail, request, explain(error)))

        self._worker.submit(job)

    def _within_limits(self, made: Plan | SavedComparison, comparer: Comparer) -> Plan:
        if isinstance(made, SavedComparison):
            self._saved, made = made, made.plan
        if (points := comparer.points(made)) > self._limits.points:
            raise InputError(f"These hold {points:,} points, and this server takes {self._limits.points:,}.")
        is_over = any(one.settings.replicates > self._limits.replicates for one in made.analyses)
        return made.with_options(replicates=self._limits.replicates) if is_over else made

    def _fail(self, request: int, message: str) -> None:
        """Go back to what is on show."""
        if request != self._request:
            return
        failed, shown = self.plan, self.shown
        self.param.update(plan=failed if shown is None else shown.found.plan, message=message, activity=None)
        if shown is not None and not shown.is_whole and failed is not shown.found.plan:
            self._submit(lambda: shown.found.plan)
