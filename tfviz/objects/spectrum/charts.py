"""The names of spectral lines, along the top of a spectrum."""

from collections.abc import Collection

import numpy as np

from tfviz.charts.colours import BLUE, DATA
from tfviz.charts.layers import Layer
from tfviz.objects.charts import Charts, Subject
from tfviz.objects.spectrum.frame import HIGHEST_REDSHIFT, LOWEST_REDSHIFT, Frame

_NAMES_ACROSS = 56  # as many as fit side by side in two columns of a journal


def line_names(subject: Subject, detected: Collection[str] = ()) -> list[Layer]:
    """Where two would overlap, the lesser line keeps its mark and gets its name on zooming in."""
    series, sight = subject.prepared.series, subject.sight
    frame = Frame.of(series)
    if frame.redshift is None or not LOWEST_REDSHIFT <= frame.redshift <= HIGHEST_REDSHIFT:
        return []
    placed = frame.lines_between(sight.low, sight.high)
    named, taken = [], [0.0]  # a name at the very left would lie on the axis
    for line, at in sorted(placed, key=lambda entry: (entry[0].name not in detected, not entry[0].major)):
        share = float(sight.along(np.array(at)))
        if all(abs(share - other) > 1 / _NAMES_ACROSS for other in taken):
            named.append((line, at))
            taken.append(share)

    layers = []
    for kind, colour, absorbs in (("emission", BLUE, False), ("absorption", DATA, True)):
        places = [at for line, at in placed if (line.kind == "absorption") == absorbs]
        own = [(line.label, at) for line, at in named if (line.kind == "absorption") == absorbs]
        names = Layer("text", f"{kind} names", colour, [at for _, at in own], [0.985] * len(own), key="")
        layers += [
            Layer("verticals", f"{kind} lines", colour, places, key="", dash="dotted", opacity=0.35),
            names.but(texts=[label for label, _ in own], anchor="hanging", in_frame=True),
        ]
    return layers


CHARTS = Charts(line_names)
