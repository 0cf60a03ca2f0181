"""One visitor's way through the lessons."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import panel as pn

from tfviz.errors import Cancelled, InputError
from tfviz.solver.compiling import prepare_solver
from tfviz.stats.fit import NOT_CONVERGED
from tfviz.ui.serving.page_frame import Page
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.state.latest_request import LatestWins, Ticket, is_served, publisher
from tfviz.ui.teach.controls import describe_control
from tfviz.ui.teach.lessons import LESSONS
from tfviz.ui.teach.parts import Caption, Controls, Stage, Tabs
from tfviz.ui.teach.scene import Scene
from tfviz.ui.teach.state import MOST_REPLICATES, OPTIONS, State, checked_values, from_link, to_link

TAB_NAMES = [lesson.tab for lesson in LESSONS.values()]


def link_arguments() -> dict[str, str]:
    """The query of the URL that opened this page."""
    return {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}


class Course:
    """It starts where `link` says, by default the page's own URL. Each lesson remembers its state."""

    def __init__(
        self,
        link: Mapping[str, str] | None = None,
        *,
        has_dashboard: bool = False,
        most_replicates: int = MOST_REPLICATES,
    ) -> None:
        self.number = 1
        self.scene: Scene | None = None
        self._states = {number: lesson.start for number, lesson in LESSONS.items()}
        self._most_replicates = max(min(most_replicates, MOST_REPLICATES), 2)
        self._publish, self._worker = publisher(), LatestWins()
        self._request = self._asked = 0
        self._is_dark = False
        self.tabs = Tabs(self._turn, lessons=TAB_NAMES, has_dashboard=has_dashboard, margin=0)
        self.caption, self.controls = Caption(margin=(4, 16)), Controls(self._steer, margin=(6, 14))
        self.upper, self.lower = Stage("upper"), Stage("lower")
        if is_served():
            worker = self._worker
            pn.state.on_session_destroyed(lambda _: worker.close())
        self._follow(link_arguments() if link is None else link)

    @property
    def state(self) -> State:
        state = self._states[self.number]
        return replace(state, replicates=min(state.replicates, self._most_replicates))

    def page(self) -> Page:
        charts = [part for stage in (self.upper, self.lower) for part in (stage.key, stage.pane)]
        main = pn.Column(self.caption, *charts, sizing_mode="stretch_both")
        frame = Page("tfviz", sidebar=[self.controls], main=[main], header=[self.tabs])
        self._is_dark = frame.dark_theme
        frame.param.watch(self._change_theme, "dark_theme")
        return frame

    def go_to(self, number: int) -> None:
        self.number = number
        self._submit()

    def change(self, **values: Any) -> None:
        """Set fields of the state. Gamma starts afresh when what it applies to changes."""
        afresh = {"gamma": None} if values.keys() & {"k", "signal", "tuned_by"} else {}
        try:
            self._set(afresh | checked_values(values))
        except InputError as error:
            self._submit(str(error))
        else:
            self._submit()

    def wait(self) -> None:
        self._worker.wait()

    def _set(self, values: Mapping[str, Any]) -> None:
        """What a lesson has no control for stays as the lesson needs it."""
        offered = (*LESSONS[self.number].controls, "seed")
        self._states[self.number] = replace(
            self.state, **{name: value for name, value in values.items() if name in offered}
        )

    def _follow(self, link: Mapping[str, str]) -> None:
        try:
            number = link.get("lesson", "1")
            if number not in map(str, LESSONS):
                raise InputError(f"lesson must be 1 to {len(LESSONS)}, not {number[:40]!r}.")
            self.number = int(number)
            self._set(from_link(link))
        except InputError as error:
            self._submit(f"The link's settings were not used: {error}")
        else:
            self._submit()

    def _turn(self, message: dict[str, Any]) -> None:
        if message["lesson"] in LESSONS:
            self.go_to(message["lesson"])

    def _steer(self, message: dict[str, Any]) -> None:
        self._asked = int(message["serial"])
        # A sweep's last request may arrive after its lesson was left.
        self.change(**(message["values"] if message["lesson"] == self.number else {}))

    def _submit(self, problem: str = "") -> None:
        self._request += 1
        self.tabs.current = self.number
        self._worker.submit(functools.partial(self._compute, self._request, self.number, self.state, problem))

    def _compute(self, request: int, number: int, state: State, problem: str, ticket: Ticket) -> None:
        def report(stage: str, _: float) -> None:
            ticket.pause()
            self._publish(lambda: self._say(number, status=f"{stage}…"))

        scene = None
        try:
            prepare_solver(state.k, report)
            scene = LESSONS[number].draw(state)
        except Cancelled:
            raise
        except Exception as error:
            problem = explain(error)
        self._publish(lambda: self._show(scene, problem) if request == self._request else None)

    def _show(self, scene: Scene | None, problem: str) -> None:
        lesson, state = LESSONS[self.number], self.state
        if scene is not None and not scene.fit.converged:
            problem = NOT_CONVERGED
        self._say(self.number, problem=problem)
        if scene is None:
            self.controls.view = self.controls.view | {"answered": self._asked}
            return
        self.scene = scene
        self._paint()
        self.controls.view = {
            "answered": self._asked,
            "lesson": self.number,
            "controls": [
                describe_control(name, state, scene, self._most_replicates) for name in lesson.controls
            ],
            "seed": state.seed,
            "table": scene.table,
            "stressed": scene.stressed,
            "tips": dict(scene.tips),
            "link": {"lesson": str(self.number)} | to_link(state, lesson.controls),
            "link_names": list(OPTIONS),
        }

    def _say(self, number: int, **more: str) -> None:
        lesson = LESSONS[number]
        self.caption.words = {"title": lesson.title, "text": lesson.text, "task": lesson.task} | more

    def _paint(self) -> None:
        if self.scene is not None:
            share = LESSONS[self.number].lower_share
            self.upper.present(self.scene.upper, share=1 - share, is_dark=self._is_dark)
            self.lower.present(self.scene.lower, share=share, is_dark=self._is_dark)

    def _change_theme(self, event: Any) -> None:
        self._is_dark = event.new
        self._paint()
