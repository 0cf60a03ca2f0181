"""The dashboard for exploring one object."""

from typing import Any

import panel as pn

from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.result import Result
from tfviz.analysis.source import EXAMPLE_PREFIX
from tfviz.simulate import EXAMPLES
from tfviz.stats.fit import Fit
from tfviz.ui.controls.inputs import Select
from tfviz.ui.controls.opener import Opener
from tfviz.ui.controls.sections import Section
from tfviz.ui.explore.analysis_panels import BESIDE_PLOT, AnalysisPanels
from tfviz.ui.explore.join_or_compare import JoinOrCompare
from tfviz.ui.explore.match_tab import add_match_tab
from tfviz.ui.explore.reading_panel import ColumnPicker
from tfviz.ui.explore.rivals import Rivals
from tfviz.ui.explore.saved_work import SavedWork
from tfviz.ui.explore.toolbar import Toolbar
from tfviz.ui.matching.state import LibrarySource
from tfviz.ui.serving.notebook import Cell
from tfviz.ui.serving.page_frame import SIDEBAR_WIDTH, Page
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.latest_request import is_served
from tfviz.ui.state.shared_examples import SHARED_EXAMPLES
from tfviz.ui.state.tab import TabState

FIRST_EXAMPLE = f"{EXAMPLE_PREFIX}quasar"
_OWN_FILE = "your own data"


class Dashboard(pn.viewable.Viewer):
    """Show it in a notebook, or serve its `page()`."""

    def __init__(
        self,
        source: Any = None,
        task: str | None = None,
        *,
        limits: Limits | None = None,
        library: LibrarySource = None,
        pending: bool = False,
        compare: bool | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        tab = self.tab = TabState(limits, SHARED_EXAMPLES if is_served() else None)
        self.panels = AnalysisPanels(tab)
        self.matches = add_match_tab(self.panels, library, pending=pending)
        self.saved_work = SavedWork(self.panels)
        self.toolbar = Toolbar(self.saved_work, is_served=is_served())
        self.panels.main.insert(1, self.toolbar.unsaved_work.offers)
        self.picker = ColumnPicker(tab)
        self.rivals = Rivals(tab, self.panels.plot)
        self.examples = Select(
            label="Simulated example",
            description="Open a simulated object, whose truth is known.",
            options={label: name for name, label in EXAMPLES.items()},
            value="quasar",
        )
        self.examples.param.watch(self._open_example, "value")
        together = self.together = JoinOrCompare(self.saved_work)
        single = pn.Column(
            self.panels.controls,
            Section("Compare with other smoothers", lambda: [self.rivals]),
            Section("Download", lambda: [self.panels.downloads, self.panels.size], is_open=True),
            sizing_mode="stretch_width",
        )
        together.single += [single, self.panels.main, self.toolbar]
        self._sidebar = pn.Column(
            Opener(tab, together.open),
            self.examples,
            together.offers,
            single,
            together.sidebar,
            self.picker,
            sizing_mode="stretch_width",
            margin=(6, 0, 0, 0),
            styles={"max-height": "none"},  # a notebook's cell would cap it, and its sections overlap
        )
        tab.param.watch(self._name_source, "analysis")
        together.main.param.watch(self._name_source, "visible")
        if is_served():
            pn.state.on_session_destroyed(lambda _: tab.close())
        together.open(FIRST_EXAMPLE if source is None else source, task, compare=compare, **options)

    def __panel__(self) -> Cell:
        sidebar = pn.Column(
            self._sidebar, width=SIDEBAR_WIDTH, sizing_mode="stretch_height", scroll=True, styles=BESIDE_PLOT
        )
        both = pn.Row(sidebar, self.panels.main, self.together.main, sizing_mode="stretch_width", height=760)
        return Cell(self.toolbar, both, sizing_mode="stretch_width")

    def page(self) -> Page:
        return Page(
            "tfviz",
            sidebar=[self._sidebar],
            main=[self.panels.main, self.together.main],
            header=[self.toolbar],
        )

    @property
    def result(self) -> Result:
        """Everything found with the current settings. It waits for whatever is still being computed."""
        return self.tab.finished_result()

    @property
    def fit(self) -> Fit:
        """The fit with the current settings."""
        return self.result.fit

    @property
    def comparison(self) -> Comparison:
        """The series that are being compared, with their bands. It waits for them."""
        state = self.together.panels.state
        state.wait()
        return state.promised()()

    def _open_example(self, event: Any) -> None:
        current = self.tab.analysis
        is_open = (
            current is not None and current.source.example == event.new and not self.together.main.visible
        )
        if event.new in EXAMPLES and not is_open:
            self.together.open(EXAMPLE_PREFIX + event.new)

    def _name_source(self, *_: Any) -> None:
        if self.tab.analysis is not None or self.together.main.visible:
            name = None if self.together.main.visible else self.tab.analysis.source.example
            menu = {label: key for key, label in EXAMPLES.items()} | ({} if name else {_OWN_FILE: _OWN_FILE})
            self.examples.param.update(options=menu, value=name or _OWN_FILE)
