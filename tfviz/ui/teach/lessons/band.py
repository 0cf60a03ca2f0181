"""Replicates building up into a band, and what the band leaves out."""

import numpy as np

from tfviz.charts import colours
from tfviz.charts.layers import Layer
from tfviz.stats.intervals import central_interval
from tfviz.stats.resampling import bootstrap
from tfviz.types import Floats
from tfviz.ui.teach.scene import Lesson, Scene
from tfviz.ui.teach.state import MOST_REPLICATES, State
from tfviz.ui.teach.trial import Trial, shared

_DRAWN = 12


@shared
def _replicates(trial: Trial, k: int, gamma: float) -> Floats:
    """All that the slider can ask for. The first few are what a smaller bootstrap would give."""
    return bootstrap(trial.tuning(k).fit_at(gamma), "parametric", MOST_REPLICATES).values()


def draw(state: State) -> Scene:
    trial = Trial.of("peak", state)
    fit = trial.fit(state)
    replicates = _replicates(trial, state.k, fit.gamma)[: state.replicates]
    edges = central_interval(replicates, 0.95)
    missed = (trial.truth < edges[0]) | (trial.truth > edges[1])
    top, reach = int(np.argmax(trial.truth)), 0.08 + 1.3 * state.noise
    return Scene(
        trial.chart(
            Layer("band", "95% band", colours.BAND, fit.x, edges),
            Layer(
                "line", "latest replicates", colours.BLUE, fit.x, replicates[-_DRAWN:], size=0.6, opacity=0.5
            ),
            trial.curve("fit", fit),
        ),
        trial.strip(
            "Band − truth",
            (-reach, reach),
            Layer("band", "", colours.BAND, fit.x, edges - trial.truth),
            Layer("points", "truth outside the band", colours.MASKED, fit.x[missed], np.zeros(missed.sum())),
        ),
        [
            ["The 95% band", ""],
            ["Holds the truth at", f"{1 - missed.mean():.0%} of points"],
            ["Band at the peak", f"{edges[0, top]:.2f} to {edges[1, top]:.2f}"],
            ["True peak", f"{trial.truth[top]:.2f}"],
        ],
        trial.gamma_range(state.k),
        fit,
        stressed="Holds the truth at",
    )


LESSON = Lesson(
    "Bootstrap",
    "What the band shows, and what it leaves out",
    "Add new noise to the fit and fit again: that is one replicate. The band holds the middle 95% of them, "
    "so it shows how much the fit varies. It cannot show bias: every replicate starts from a fit that has "
    "already blunted the peak.",
    "Press ▶ beside Replicates. Then raise γ: the band narrows, yet misses more of the truth.",
    ("gamma", "replicates", "noise", "points"),
    State(),
    draw,
)
