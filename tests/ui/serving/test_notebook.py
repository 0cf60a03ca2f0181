"""`tfviz.dashboard` on other packages' objects, and on the wire between a kernel and its notebook."""

import asyncio
import json

import numpy as np
import pytest
from astropy.table import Table
from bokeh.document import Document
from panel.io.model import add_to_doc
from pyviz_comms import Comm

import tfviz
from tests.io.export.test_readers import reader

KEPLER, SDSS = "kepler/kplr011442793-2010009091648_llc.fits", "sdss/spec-4055-55359-0010.fits"


def light_curve(folder):
    curve = reader("lightkurve").read(folder / KEPLER).remove_nans()
    return curve, "fit", curve.flux.value


def spectrum(folder):
    found = reader("specutils").Spectrum.read(folder / SDSS, format="SDSS-III/IV spec")
    return found, "spectrum", found.flux.value[~found.mask]


def table(folder):
    found = Table.read(folder / "derived/eclipsing_binary.csv")
    return found, "fit", found.columns[1]


@pytest.mark.parametrize("load", [light_curve, spectrum, table])
def test_the_fit_is_read_back(load, real_data):
    data, task, flux = load(real_data)
    board = tfviz.dashboard(data, replicates=0)
    assert board.result.analysis.task == task
    assert np.median(board.result.series.y) == pytest.approx(np.median(np.asarray(flux)), rel=0.01)
    board.tab.wait()
    board.tab.change(gamma=7.0, phi=0.5, penalty="uniform", noise="stated", outliers="keep")
    series = tfviz.read(data)
    direct = tfviz.trend_filter(series.to_fit_axis(series.x), series.y, series.sigma, gamma=7.0, phi=0.5)
    np.testing.assert_allclose(board.fit.values, direct.values, atol=1e-7 * np.ptp(series.y))
    board.tab.close()


def test_a_result_opens_as_it_is_and_bad_data_give_no_fit():
    result = tfviz.analyse("example:supernova", "supernova", phi=0.5, replicates=5)
    assert tfviz.dashboard(result).result.as_json() == result.as_json()
    with pytest.raises(tfviz.InputError, match="A set cannot be read"):
        _ = tfviz.dashboard({1, 2}).fit


class Wire(Comm):
    """Records the changes that a kernel sends."""

    def __init__(self):
        super().__init__()
        self._comm, self.events = True, []

    def send(self, data=None, metadata=None, buffers=()):
        self.events += json.loads(data).get("events", []) if data else []


def undefined(value, known):
    """The models that JSON refers to before it has defined them, for which a browser refuses it."""
    if isinstance(value, dict):
        if list(value) == ["id"]:
            return {value["id"]} - known
        known.add(value.get("id"))
        value = list(value.values())
    parts = value if isinstance(value, list | tuple) else ()
    return {name for part in parts for name in undefined(part, known)}


def test_background_fits_reach_the_cell_once_it_is_drawn():
    def from_browser(document, name, **values):
        entries = {"type": "map", "entries": list(values.items())}
        event = {"type": "event", "name": name, "values": entries}
        patch = {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        document.apply_json_patch(patch, setter="browser")

    async def until(condition):
        async with asyncio.timeout(120):
            while not condition():
                await asyncio.sleep(0.01)

    async def in_kernel():
        board, document, wire = tfviz.dashboard("example:supernova", replicates=5), Document(), Wire()
        add_to_doc(board.__panel__().get_root(document, wire), document, hold=True)
        first = document.to_json(deferred=False)
        curve = document.get_model_by_name("fit")

        def sent():
            return [
                event["new"]
                for event in wire.events
                if event.get("attr") == "tags" and event["model"]["id"] == curve.id
            ]

        await until(lambda: board.tab.is_complete)
        assert wire.events == []  # the browser would drop them
        from_browser(document, "document_ready")
        await until(lambda: [board.fit.gamma, board.fit.phi] in sent())
        board.tab.change(gamma=7.0, phi=0.5)
        await until(lambda: [7.0, 0.5] in sent())
        board.tab.close()
        assert undefined([first, wire.events], set()) == set()

    asyncio.run(in_kernel())
