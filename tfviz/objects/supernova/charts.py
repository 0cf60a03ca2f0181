"""A supernova's peak and decline, its sources and guide, and the replicates' joint distributions."""

from tfviz.charts.colours import BLUE, DATA, FIT, PURPLE
from tfviz.charts.layers import Axis, Chart, Layer
from tfviz.objects.charts import Charts, Panel, Subject
from tfviz.objects.light_curve.charts import sources
from tfviz.objects.supernova.guided import GuidedSample
from tfviz.objects.supernova.peak import Peak, joined_values
from tfviz.objects.supernova.plain import plain_estimate


def backdrop(subject: Subject[object, Peak | None]) -> list[Layer]:
    layers = sources(subject)
    if subject.fit is not None and isinstance(sample := subject.fit.sample, GuidedSample):
        guide = sample.pseudo_observations
        dotted = Layer("line", "guide", DATA, guide.x, guide.y, dash="dotted", size=2)
        layers.insert(0, dotted.but(help="A Gaussian process about the usual shape of a type Ia supernova."))
        if (plain := plain_estimate(subject.prepared)[0]) is not None:
            dashed = Layer(
                "line",
                "plain",
                PURPLE,
                guide.x,
                joined_values(plain, guide.x),
                key="paper's estimator",
                dash="dashed",
            )
            layers.insert(1, dashed.but(size=1, help="One γ, on the points alone."))
    return layers


def marks(subject: Subject[object, Peak | None]) -> list[Layer]:
    if (peak := subject.detail) is None:
        return []
    layers = [Layer("points", "peak", FIT, [peak.time], [peak.height], marker="star", size=13)]
    if peak.later is not None:
        corner = [peak.time, peak.later_time, peak.later_time], [peak.height, peak.height, peak.later]
        layers.append(Layer("line", "decline", FIT, *corner, key="15 days, and Δm15", dash="dashed"))
    return layers


def joint(subject: Subject[object, Peak | None]) -> list[Chart] | str:
    """The replicates' decline rates against their peaks."""
    found = {} if subject.measurement is None else subject.measurement.parameters
    drawn = {name: one for name, one in found.items() if one.value is not None and one.samples is not None}
    charts = []
    for name in ("peak_magnitude", "peak_time"):
        if (x := drawn.get(name)) and (y := drawn.get("delta_m15")):
            cloud = Layer("points", f"{name} replicates", BLUE, x.samples, y.samples, key="replicates")
            best = Layer("points", "measured", FIT, [x.value], [y.value], marker="cross", size=16)
            axes = Axis(x.label, x.unit), Axis(y.label.split(",")[0], y.unit)
            charts.append(Chart(f"joint {name}", [cloud.but(size=4, opacity=0.4), best], *axes))
    return charts or "This needs bootstrap replicates of both the peak and Δm15."


CHARTS = Charts(backdrop, marks, {"Joint": Panel(joint, in_figure=lambda _: True)})
