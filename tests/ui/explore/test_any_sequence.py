"""After any sequence of a user's actions, the page shows what its copied code gives."""

import contextlib
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tfviz.analysis.sharing.code import as_python
from tfviz.errors import InputError
from tfviz.ui.controls.readouts import Readouts
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState
from tfviz.ui.state.undo_history import History

TASKS = {"light_curve": ["fit", "supernova"], "spectrum": ["fit", "spectrum", "forest"]}  # no forest: refused
NUMBER = st.integers(0, 5)


def write_files(folder):
    """Each holds two objects, and the supernovae have two bands at the same times."""
    noise = np.random.default_rng(0).normal
    supernovae = [
        f"{name},{band},{day},{peak + lift + ((day - 53015) / 20) ** 2 + noise(0, 0.02)},0.02"
        for name, peak in (("SN1", 15), ("SN2", 17))
        for band, lift in (("B", 0), ("V", 0.5))
        for day in range(53000, 53040, 2)
    ]
    spectra = [
        f"{name},{x},{5 + 4 * np.exp(-(((x - line) / 60) ** 2)) + noise(0, 0.2)},0.2"
        for name, line in (("one", 5500), ("two", 6200))
        for x in range(5000, 7000, 20)
    ]
    (folder / "sn.csv").write_text("\n".join(["object,band,mjd,mag,mag_err", *supernovae]))
    (folder / "spectra.csv").write_text("\n".join(["object,wavelength,flux,flux_err", *spectra]))
    return sorted(folder.iterdir())


def numbers(readouts):
    return readouts.headline.figures, readouts.parameters.rows


class User(RuleBasedStateMachine):
    def __init__(self, files):
        super().__init__()
        self.files, self.tab = files, TabState(Limits(replicates=0))
        self.panels, self.history = AnalysisPanels(self.tab), History(self.tab)

    def teardown(self):
        self.tab.close()

    def choices(self, name):
        return self.tab.series.report.choices.get(name, ())

    def pick(self, name, number):
        self.panels.reading._pick_form.fields.enter(name, wanted := self.choices(name)[number % 2])
        self.tab.wait()
        assert self.tab.series.report.chosen[name] == wanted

    @initialize(number=NUMBER)
    def start(self, number):
        self.open(number)

    @rule(number=NUMBER)
    def open(self, number):
        self.tab.open(self.files[number % 2])

    @rule(numbers=st.lists(NUMBER, min_size=1, max_size=2))
    def task(self, numbers):
        tasks, phi = TASKS[self.tab.series.kind], self.tab.analysis.settings.phi
        for number in numbers:  # the second does not wait for the first
            self.tab.choose_task(tasks[number % len(tasks)])
        assert self.tab.analysis.settings.phi == phi

    @precondition(lambda self: self.choices("band"))
    @rule(number=NUMBER)
    def band(self, number):
        self.pick("band", number)

    @rule(number=NUMBER)
    def target(self, number):
        self.pick("target", number)

    @rule(number=NUMBER)
    def mask(self, number):
        self.tab.mask(np.arange(len(self.tab.prepared.series)) == 3 * number)

    @precondition(lambda self: self.tab.result)
    @rule(factor=st.sampled_from([0.3, 4.0]), phi=st.sampled_from([0.0, 0.5, 1.0]))
    def drag(self, factor, phi):
        gamma = self.tab.result.fit.gamma
        for step in (1, 2, 3):
            values = {"gamma": gamma * factor ** (step / 3), "phi": phi}
            self.panels.sliders._handle_msg({"serial": step, "values": values, "dragging": step < 3})

    @precondition(lambda self: self.history.can_undo)
    @rule()
    def undo(self):
        self.history.undo()

    @invariant()
    def the_page_shows_what_its_code_gives(self):
        self.tab.wait()
        self.panels.plot.curves.wait()
        names, shown, other = {}, self.panels.readouts, TabState()
        expected = Readouts(other)
        expected.leading, expected.folded = shown.leading, shown.folded
        x, y = (np.asarray(self.panels.plot.curves.line.data_source.data[name]) for name in "xy")
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                exec(as_python(self.tab.analysis), names)
        except InputError as error:
            assert (self.panels.message.lines, len(x)) == ([str(error)], 0)
        else:
            other.param.update(result=names["result"], is_complete=True)
            assert (self.panels.message.lines, self.panels.sliders.state["df"]) == ([], other.result.fit.df)
            assert self.panels.sliders.state["gamma"] == pytest.approx(other.result.fit.gamma)
            x, y = x[np.isfinite(x)] / self.panels.plot.x_factor, y[np.isfinite(x)]
            assert len(x) and y == pytest.approx(other.result.curve(x), rel=1e-5)
        assert numbers(shown) == numbers(expected)


def test_any_sequence_of_actions(tmp_path, monkeypatch):
    monkeypatch.setattr("tfviz.ui.state.analysis_job._REST", 0)
    files = write_files(tmp_path)
    few = settings(
        max_examples=6,
        stateful_step_count=12,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: User(files), settings=few)
