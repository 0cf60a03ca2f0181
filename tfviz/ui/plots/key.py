"""What the main plot's colours mean."""

import panel as pn

from tfviz.ui.plots import style

_MARKS = (
    ("━", style.FIT, "fit", "The trend filtering estimate. It is not drawn across wide gaps."),
    (
        "■",
        style.BAND,
        "band",
        "How much the fit varies over bootstrap replicates. It fades while out of date.",
    ),
    ("╹", style.KNOT, "knots", "Along the bottom: where the fit's polynomial changes."),
    (
        "×",
        style.MASKED,
        "masked",
        "Not fitted. Grey stripes are pixels that the file itself flags; ▽ is a limit.",
    ),
)


def colour_key() -> pn.pane.HTML:
    marks = (
        f'<span title="{tip}"><b style="color:{colour}">{mark}</b> {name}</span>'
        for mark, colour, name, tip in _MARKS
    )
    return pn.pane.HTML(
        "&ensp;".join(marks),
        margin=(2, 10),
        align="center",
        styles={"white-space": "nowrap", "font-size": "12px"},
    )
