"""The sidebar of a comparison."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import panel as pn
import param

from tfviz.analysis.comparison.plan import CompareOptions
from tfviz.io import ReadOptions
from tfviz.lettering import shortened
from tfviz.options import changed, option
from tfviz.ui.compare.state import CompareState
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.controls.forms import OptionForm
from tfviz.ui.controls.inputs import Button, Select

_SET_ELSEWHERE = ("gamma_factor", "own_factors", "reference")


@dataclass(frozen=True)
class _RegionEntry:
    region: tuple[float, ...] = option((), "Measure between these two x in every series.")
    rest: str | None = option(None, "For a velocity: a wavelength, or such as SiII_6355.", label="Its line")


class Factor(Component):
    """A logarithmic slider. `on_move` gets its value, and whether it is still held."""

    label = param.String("")
    description = param.String("")
    factor = param.Number(1.0)

    _esm = script("factor", Path(__file__).with_name("web"))

    def __init__(self, on_move: Callable[[float, bool], None], **params: Any) -> None:
        super().__init__(**params)
        self.move = on_move

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self.move(message["factor"], bool(message["dragging"]))


class Controls(pn.viewable.Viewer):
    def __init__(self, state: CompareState) -> None:
        super().__init__()
        self._state, self._is_showing = state, False
        self.all_gammas = Factor(self._slide_all, label="Every γ", description="Multiply each tuned γ.")
        self.own_gamma = Factor(self._slide_one, label="Its γ", description="Multiply this one's γ as well.")
        self.chosen = Select(
            label="One series", description="The series that the slider below sets.", value=0
        )
        self.reference = Select(label="Reference", description="The others are compared with it.", value=0)
        self.chosen.param.watch(self._show, "value")
        self.reference.param.watch(lambda event: self._change(reference=event.new + 1), "value")
        self.layout = OptionForm(CompareOptions, self._set, state.refuse, skip=_SET_ELSEWHERE)
        self.redshift = OptionForm(ReadOptions, self._set, state.refuse, only=["redshift"])
        self.region = OptionForm(_RegionEntry, self._set_region, state.refuse)
        self.measure_view = Button(
            label="Measure what is in view",
            description="Zoom in on a feature, then make that stretch the region.",
            on_click=lambda _: self._with_view(lambda view: self._set_region("region", view)),
        )
        self.scale_view = Button(
            label="Scale by it",
            description="Bring the series to one mean level over the stretch in view.",
            on_click=lambda _: self._with_view(lambda view: self._change(scale_over=view)),
        )
        self._rest: str | None = None
        state.param.watch(self._show, ["plan", "shown"])

    def __panel__(self) -> pn.Column:
        buttons = pn.Row(self.measure_view, self.scale_view, margin=(4, 5))
        parts = self.all_gammas, self.chosen, self.own_gamma, self.reference, self.layout, self.redshift
        return pn.Column(*parts, self.region, buttons, sizing_mode="stretch_width")

    def _slide_all(self, factor: float, dragging: bool) -> None:
        self._change(gamma_factor=factor, dragging=dragging)

    def _slide_one(self, factor: float, dragging: bool) -> None:
        if (plan := self._state.plan) is not None:
            factors = list(plan.options.own_factors or [1.0] * len(plan.analyses))
            factors[self.chosen.value] = factor
            self._change(own_factors=factors if set(factors) != {1} else None, dragging=dragging)

    def _change(self, **options: Any) -> None:
        if not self._is_showing:
            self._state.change(**options)

    def _set(self, name: str, value: Any) -> None:
        self._change(**{name: value})

    def _with_view(self, act: Callable[[tuple[float, ...]], None]) -> None:
        if (view := self._state.view) is None:
            self._state.refuse("First zoom in on the stretch, with the wheel.")
        else:
            digits = 3 - math.floor(math.log10(view[1] - view[0]))
            act(tuple(round(end, digits) for end in view))

    def _set_region(self, name: str, value: Any) -> None:
        if self._state.plan is None:
            return
        regions = self._state.plan.analyses[0].regions
        ends = value if name == "region" else regions and (regions[0].low, regions[0].high)
        self._rest = value if name == "rest" else self._rest
        if ends and len(ends) != 2:
            self._state.refuse("A region is two numbers, the lower first.")
        else:
            first = [{"low": ends[0], "high": ends[1], "rest": self._rest}] if ends else []
            self._change(regions=[*first, *regions[1:]])

    def _show(self, *_: Any) -> None:
        plan, shown = self._state.plan, self._state.shown
        if (
            plan is None
            or self._is_showing
            or (shown is not None and shown.is_dragged and not shown.is_whole)
        ):
            return
        self._is_showing = True
        try:
            options, first = plan.options, plan.analyses[0]
            labels = (
                [one.label for one in shown.found.members]
                if shown
                else [one.source.label for one in plan.analyses]
            )
            menu = {f"{index + 1}: {shortened(label, 44)}": index for index, label in enumerate(labels)}
            self.chosen.param.update(options=menu, value=min(self.chosen.value, len(menu) - 1))
            self.reference.param.update(options=menu, value=options.reference - 1)
            own = options.own_factors[self.chosen.value] if options.own_factors else 1
            self.all_gammas.factor, self.own_gamma.factor = options.gamma_factor, own
            self.layout.show(changed(options), guessed={"scale_over": "all" if options.scale else "none"})
            self.redshift.show(changed(first.reading), guessed={"redshift": "each file's"})
            self._rest = first.regions[0].rest or None if first.regions else self._rest
            ends = (first.regions[0].low, first.regions[0].high) if first.regions else ()
            self.region.show({"region": ends, "rest": self._rest}, guessed={"region": "none"})
        finally:
            self._is_showing = False
