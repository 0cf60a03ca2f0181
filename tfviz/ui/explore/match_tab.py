"""The dashboard's Match tab."""

from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.matching.state import LibrarySource, MatchState
from tfviz.ui.matching.tab import adopt
from tfviz.ui.matching.view import MatchView

_TITLE = "Match"


def add_match_tab(panels: AnalysisPanels, library: LibrarySource, *, pending: bool = False) -> MatchView:
    state = MatchState(panels.tab, library, pending=pending)
    view = MatchView(state, panels.plot, lambda adoption: adopt(panels.tab, adoption))
    panels.add_tab(_TITLE, view, lambda task, series: task == "supernova" or series.kind == "spectrum")

    def follow(_: object) -> None:
        is_open = panels.tabs.bar.value == _TITLE
        view.set_shown(is_open)
        state.is_wanted = is_open

    panels.tabs.bar.param.watch(follow, "value")
    return view
