"""The dashboard for exploring one object."""

from typing import Any

import panel as pn

from tfviz.analysis.result import Result
from tfviz.analysis.source import EXAMPLE_PREFIX
from tfviz.simulate import EXAMPLES
from tfviz.stats.fit import Fit
from tfviz.ui.job import Limits
from tfviz.ui.keep.keeper import Keeper
from tfviz.ui.keep.toolbar import Toolbar
from tfviz.ui.notebook import Cell, prepare_notebook
from tfviz.ui.opener import Opener
from tfviz.ui.page import SIDEBAR_WIDTH, Page
from tfviz.ui.reading import ColumnPicker
from tfviz.ui.rivals import Rivals
from tfviz.ui.sections import Section
from tfviz.ui.widgets import Select
from tfviz.ui.workbench import Workbench
from tfviz.ui.worker import is_served
from tfviz.ui.workspace import Workspace

_FIRST_EXAMPLE = f"{EXAMPLE_PREFIX}quasar"
_OWN_FILE = "your own data"


class Dashboard(pn.viewable.Viewer):
    """Show it in a notebook, or serve its `page()`."""

    def __init__(
        self, source: Any = None, task: str | None = None, *, limits: Limits | None = None, **options: Any
    ) -> None:
        super().__init__()
        bench = self.bench = Workbench(limits)
        self.workspace = Workspace(bench)
        self.keeper = Keeper(self.workspace)
        self.toolbar = Toolbar(self.keeper, is_served=is_served())
        self.picker = ColumnPicker(bench)
        self.rivals = Rivals(bench, self.workspace.plot)
        self.examples = Select(
            label="Simulated example",
            description="Open a simulated object, whose truth is known.",
            options={label: name for name, label in EXAMPLES.items()},
            value="quasar",
        )
        self.examples.param.watch(self._open_example, "value")
        self._sidebar = pn.Column(
            Opener(bench, self.keeper.open),
            self.examples,
            self.workspace.controls,
            Section("Compare with other smoothers", lambda: [self.rivals]),
            Section("Download", lambda: [self.workspace.downloads], is_open=True),
            self.picker,
            sizing_mode="stretch_width",
            margin=(6, 0, 0, 0),
        )
        bench.param.watch(self._name_source, "analysis")
        if is_served():
            pn.state.on_session_destroyed(lambda _: bench.close())
        self.keeper.open(_FIRST_EXAMPLE if source is None else source, task, **options)

    def __panel__(self) -> Cell:
        sidebar = pn.Column(self._sidebar, width=SIDEBAR_WIDTH, sizing_mode="stretch_height", scroll=True)
        both = pn.Row(sidebar, self.workspace.main, sizing_mode="stretch_width", height=760)
        return Cell(self.toolbar, both, sizing_mode="stretch_width")

    def page(self) -> Page:
        return Page("tfviz", sidebar=[self._sidebar], main=[self.workspace.main], header=[self.toolbar])

    @property
    def result(self) -> Result:
        """Everything found with the current settings. It waits for whatever is still being computed."""
        return self.bench.finished_result()

    @property
    def fit(self) -> Fit:
        """The fit with the current settings."""
        return self.result.fit

    def _open_example(self, event: Any) -> None:
        current = self.bench.analysis
        if event.new in EXAMPLES and (current is None or current.source.example != event.new):
            self.bench.open(EXAMPLE_PREFIX + event.new)

    def _name_source(self, *_: Any) -> None:
        if self.bench.analysis is not None:
            name = self.bench.analysis.source.example
            menu = {label: key for key, label in EXAMPLES.items()} | ({} if name else {_OWN_FILE: _OWN_FILE})
            self.examples.param.update(options=menu, value=name or _OWN_FILE)


def dashboard(source: Any = None, task: str | None = None, **options: Any) -> Dashboard:
    """The dashboard on anything that `tfviz.read` takes, an example, a saved analysis or a result.

    `task` and `options` are those of `tfviz.analyse`. Read back `.fit` or `.result` at any time.
    """
    prepare_notebook()
    return Dashboard(source.analysis if isinstance(source, Result) else source, task, **options)
