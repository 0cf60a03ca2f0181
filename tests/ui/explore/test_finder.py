"""The opener's search by name, without a browser."""

import sys
import time

import pytest

from tfviz.ui.controls.opener import Opener
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState

pytestmark = pytest.mark.usefixtures("archives")


def opener_and_calls(limits=None):
    calls = []
    return Opener(TabState(limits), lambda *given, **options: calls.append((*given, options))), calls


def ask(opener, action, **details):
    opener._handle_msg({"finder": action, **details})
    assert opener.finder.wait(120)


def test_it_offers_the_named_planet_and_opens_what_is_chosen(archives):
    opener, calls = opener_and_calls()
    assert archives.asked == []
    ask(opener, "search", name="Kepler-90 h")
    assert opener.offer["datasets"][0]["planet"] == "Kepler-90 h"
    ask(opener, "open", dataset=0, parts=["Q4"], planet="Kepler-90 g")
    [([path], task, options)] = calls
    assert (path.name, task, options["period"]) == ("KIC-11442793-Q4.fits", "transit", 210.6013843)
    assert [one["is_cached"] for one in opener.offer["datasets"][0]["parts"]] == [False, True, False]
    ask(opener, "search", name="50 -30")
    assert opener.offer["notes"] == ["2 objects match. Check that the one selected is yours."]
    ask(opener, "search", name="TIC 1")
    assert (opener.offer, opener.activity, opener.message) == ({}, [], "MAST has no light curve of TIC 1.")


def test_a_cancelled_request_holds_up_no_other_and_opens_nothing(archives):
    opener, calls = opener_and_calls()
    ask(opener, "search", name="TIC 900")
    archives.faults["Download"] = "stall"
    opener.finder.open(0, ["S1"])
    abandoned = opener.finder._worker
    while "Download" not in archives.asked[-1]:
        time.sleep(0.01)
    ask(opener, "cancel")
    ask(opener, "search", name="TIC 901")
    archives.reset()
    assert abandoned.wait(120)
    assert (opener.offer["name"], opener.message, calls) == ("TIC 901", "", [])


def test_a_visitor_can_cause_no_request(archives):
    opener, _ = opener_and_calls(Limits(local_files=False))
    opener._handle_msg({"finder": "search", "name": "TIC 900"})
    assert (opener.finder, opener.has_finder, archives.asked) == (None, False, [])


def test_without_the_extra_the_page_says_how_to_add_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "astroquery", None)
    assert 'pip install ".[archives]"' in opener_and_calls()[0].advice
