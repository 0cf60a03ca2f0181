"""The lessons, in order. Each is a module whose `LESSON` turns a state into a scene."""

from tfviz.ui.teach.lessons import adapting, band, knots, local_gamma, measuring, relaxation, risk

LESSONS = {
    number: module.LESSON
    for number, module in enumerate(
        (knots, risk, adapting, relaxation, band, local_gamma, measuring), start=1
    )
}
