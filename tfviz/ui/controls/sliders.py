"""The gamma and phi sliders, and the switch between an adaptive and a single gamma."""

import re
from typing import Any

import param

from tfviz.analysis.charts.gamma_scale import GammaScale, gamma_with_df
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState


class Sliders(Component):
    state = param.Dict({"answered": 0})
    preview = param.String("", doc="The id of the script that draws previews in the browser.")

    _esm = script("sliders")

    def __init__(self, tab: TabState, preview: str = "") -> None:
        super().__init__(preview=preview)
        self._tab = tab
        self._asked = 0
        self.seeker = LatestWins()
        tab.on_close(self.seeker.close)
        # After the plots, so that the exact fit is there when its preview is taken away.
        tab.param.watch(self._update, ["analysis", "result", "message"], precedence=10)
        self._update()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "auto" in message:
            self._tab.change(
                **({"gamma": None} if message["auto"] == "gamma" else {"phi": None, "relax": True})
            )
        elif "penalty" in message:
            self._tab.choose_penalty(message["penalty"])
        elif message.get("typed") == "df":
            self._type_df(str(message["text"]).strip())
        elif "typed" in message:
            self._type("gamma" if message["typed"] == "gamma" else "phi", str(message["text"]).strip())
        else:
            self._asked = int(message["serial"])
            values = {name: message["values"][name] for name in ("gamma", "phi") if name in message["values"]}
            self._tab.change(dragging=bool(message["dragging"]), **values)

    def _type(self, name: str, text: str) -> None:
        try:
            values: dict[str, Any] = {name: float(text) if text else None}
        except ValueError:
            self._tab.refuse(f"{name} must be a number, not {text!r}.")
        else:
            self._tab.change(**values)
        self._redraw()

    def _type_df(self, text: str) -> None:
        tab, asked, result = self._tab, self._tab.analysis, self._tab.result
        if not re.fullmatch(r"[0-9]{1,9}", digits := text.replace(",", "")):
            tab.refuse(f"df must be a whole number, not {text!r}.")
        elif result is None or (tuning := result.tuning) is None or result.analysis is not asked:
            tab.refuse("df can be typed once the fit and its risk curve are drawn.")
        else:

            def seek(ticket: Ticket) -> None:
                gamma = gamma_with_df(tuning, int(digits), lambda *_: ticket.pause())
                tab.publish(lambda: tab.change(gamma=gamma) if tab.analysis is asked else None)

            self.seeker.submit(seek)
        self._redraw()

    def _redraw(self) -> None:
        """So that a refused entry gives way to the value in force."""
        self.state = self.state | {"typed": self.state.get("typed", 0) + 1}

    def _update(self, *_: Any) -> None:
        analysis, result = self._tab.analysis, self._tab.result
        penalty = {"penalty": analysis and analysis.estimator.penalty}
        if result is None:
            self.state = {"answered": self._asked, "gamma_is_auto": False, "phi_is_auto": False} | penalty
            return
        state = self.state | {"df": result.fit.df} | penalty
        if result.analysis is analysis or self._tab.message:
            fit, settings = result.fit, result.analysis.settings
            if result.tuning is not None:
                state["stops"] = GammaScale.of(result.tuning).stops(fit.gamma)
            state |= {
                "answered": self._asked,
                "gamma": fit.gamma,
                "phi": fit.phi,
                "gamma_is_auto": settings.gamma is None,
                "phi_is_auto": result.analysis.make_task().tunes_phi(settings),
            }
        self.state = state
