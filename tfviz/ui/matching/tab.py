"""Taking a match's redshift and class into the open analysis."""

from typing import Any

from tfviz.objects.spectrum.frame import CLASSES, object_type_of
from tfviz.options import describe
from tfviz.ui.matching.view import Adoption
from tfviz.ui.state.tab import TabState


def adopt(tab: TabState, adoption: Adoption) -> None:
    """In one change, so that one undo takes it back. A class that has a list of lines chooses that list."""
    if adoption.redshift is None:
        return
    changes: dict[str, Any] = {"redshift": adoption.redshift, "phase": adoption.phase}
    if "object_type" in {one.name for one in describe(type(tab.analysis.make_task().options))}:
        wanted = object_type_of(adoption.object_class)
        has_list = wanted != "galaxy" or CLASSES[wanted] in adoption.object_class.upper()
        changes |= {"identify": None, "object_type": wanted if has_list else None}
    tab.change(dragging=False, **changes)
