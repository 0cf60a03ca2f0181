"""How a kind of object says what to draw. Each kind's `charts.py` fills in a `Charts`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple

from tfviz.charts.layers import Chart, Layer
from tfviz.charts.thinning import Sight
from tfviz.objects.outcome import Context, Prepared
from tfviz.objects.parameters import Detail, Measurement
from tfviz.stats.fit import Fit


@dataclass(frozen=True, eq=False)
class Subject(Generic[Context, Detail]):
    """What is drawn. Until there is a fit there is no measurement, and `prepared` may lack its context."""

    prepared: Prepared[Context | None]
    sight: Sight  # of the main plot
    fit: Fit | None = None
    measurement: Measurement[Detail] | None = None

    @property
    def detail(self) -> Detail | None:
        return None if self.measurement is None else self.measurement.detail


class Panel(NamedTuple):
    """Charts side by side. `describe` gives them, or a sentence that says why there are none."""

    describe: Callable[[Subject], Sequence[Chart] | str]
    # What redraws it: newly prepared data, each fit of a drag, or the whole result with its intervals.
    follows: Literal["data", "drag", "result"] = "result"
    place: Literal["tab", "above", "below"] = "tab"  # below, it takes the place of the page's residuals
    in_figure: Callable[[Subject], bool] = lambda _: False  # whether the main figure includes it


@dataclass(frozen=True)
class Charts:
    backdrop: Callable[[Subject], Sequence[Layer]] = lambda _: ()  # on the main plot, and still in a drag
    marks: Callable[[Subject], Sequence[Layer]] = lambda _: ()  # what was measured; drawn for every fit
    panels: Mapping[str, Panel] = field(default_factory=dict)
