"""The dashboard's Match tab."""

from typing import TYPE_CHECKING

from tfviz.objects.spectrum.frame import CLASSES, object_type_of
from tfviz.options import describe
from tfviz.ui.matching.state import LibrarySource, MatchState
from tfviz.ui.matching.view import Adoption, MatchView
from tfviz.ui.state.tab import TabState

if TYPE_CHECKING:
    from tfviz.ui.explore.analysis_panels import AnalysisPanels

_TITLE = "Match"


def add_match_tab(panels: "AnalysisPanels", library: LibrarySource, *, pending: bool = False) -> MatchView:
    state = MatchState(panels.tab, library, pending=pending)
    view = MatchView(state, panels.plot, lambda adoption: adopt(panels.tab, adoption))
    panels.add_tab(_TITLE, view, lambda task, series: task == "supernova" or series.kind == "spectrum")

    def follow(_: object) -> None:
        is_open = panels.tabs.bar.value == _TITLE
        view.set_shown(is_open)
        state.is_wanted = is_open

    panels.tabs.bar.param.watch(follow, "value")
    return view


def adopt(tab: TabState, adoption: Adoption) -> None:
    """In one change, so that one undo takes it back. A class that has a list of lines chooses that list."""
    if adoption.redshift is None:
        return
    changes: dict[str, object] = {"redshift": adoption.redshift, "phase": adoption.phase}
    if "object_type" in {one.name for one in describe(type(tab.analysis.make_task().options))}:
        wanted = object_type_of(adoption.object_class)
        has_list = wanted != "galaxy" or CLASSES[wanted] in adoption.object_class.upper()
        changes |= {"identify": None, "object_type": wanted if has_list else None}
    tab.change(dragging=False, **changes)
