"""Where the page leans on Panel's insides, these fail if those have moved."""

import asyncio

from panel.custom import JSComponent
from panel.io.server import DocHandler, get_server

from tfviz.ui.controls.displays import Text, script
from tfviz.ui.serving.page_queue import queue_pages


def test_the_queue_takes_the_place_of_panels_handler_of_pages():
    async def handlers():
        server = get_server({"/": Text}, port=0, address="127.0.0.1")
        queue_pages(server._tornado)
        server.unlisten()
        return [
            rule.target for rule in server._tornado.wildcard_router.rules if isinstance(rule.target, type)
        ]

    pages = [one for one in asyncio.run(handlers()) if issubclass(one, DocHandler)]
    assert pages and DocHandler not in pages


def test_a_component_has_no_bundle_and_brings_what_its_script_imports():
    assert any("_bundle_path" in vars(base) for base in JSComponent.__mro__)
    assert Text().get_root().esm == script("text")
    key = script("key")  # it imports `make` itself, and through another module
    assert (key.count("function make("), key.count("export "), "import " in key) == (1, 1, False)
