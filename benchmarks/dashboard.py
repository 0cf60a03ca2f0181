"""The dashboard in Chromium: its start, its drags, and its memory.

python -m benchmarks.dashboard [start|drag|memory ...]
"""

import argparse
import asyncio
import os
import socket
import tempfile
import time
import types
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import KEPLER_8, QUASAR, hardware, real, report, simulated
from tests.browser.driver import FLAGS, Tab, find_chromium, running

_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_REST = 32_000  # milliseconds: Bokeh forgets the parts that have left a page after 30 s of quiet
_DRAG_SECONDS = 1.5
_MOUSE_RATE = 60  # reports a second

# Counts the frames in which the curve moved, and times the exact fit from the pointer's release.
_WATCH = """(name) => {
    const named = (model) => Bokeh.documents[0].get_model_by_name(model)
    const exact = named("fit line")
    const plot = Bokeh.index.find_one(named("main"))
    const preview = () => plot.shadow_el.querySelector("canvas.preview")
    const box = [...Bokeh.index.all_views()].map((view) => view.shadow_el?.querySelector(
        `input[aria-label="${name} value"]`)).find(Boolean)
    const seen = (window.seen = { frames: 0 })
    let drawn = null
    addEventListener("pointerdown", () => (seen.pressed = performance.now()), { once: true })
    addEventListener("pointerup", () => (seen.released = performance.now()), { once: true })
    function look() {
        const curve = exact.visible ? exact.data_source.data : preview().dataset.at
        if (seen.pressed && !seen.released && curve !== drawn) seen.frames++
        drawn = curve
        const value = exact.data_source.tags[name === "gamma" ? 0 : 1]
        if (seen.released && exact.visible && Math.abs(value - box.value) <= 1e-4 * value) {
            setTimeout(() => (seen.exact = performance.now()))
        } else requestAnimationFrame(look)
    }
    look()
}"""


def start(browser: Browser) -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as profile:
        kept = browser.browser_type.launch_persistent_context(
            profile, executable_path=find_chromium(), args=FLAGS, viewport={"width": 1440, "height": 900}
        )
        usual = types.SimpleNamespace(new_page=lambda viewport: kept.new_page())
        for name, opener in (
            ("command to the quasar's fit, painted", usual),
            ("  with no browser cache", browser),
        ):
            times = []
            for _ in range(6):
                began = time.perf_counter()
                with running(real(QUASAR), "--port", port) as server:
                    tab = Tab(opener, server.url)
                    tab.wait_for_fit()
                    tab.page.evaluate(_PAINTED)
                    times.append(time.perf_counter() - began)
                    tab.page.close()
            times = times[1:]  # the first fills the caches
            report(name, f"median {np.median(times):.1f} s, from {min(times):.1f} to {max(times):.1f}", "6 s")
        kept.close()

    with tempfile.TemporaryDirectory() as empty:
        began = time.perf_counter()
        with running(QUASAR, env=os.environ | {"NUMBA_CACHE_DIR": empty}) as server:
            tab = Tab(browser, server.url)
            tab.wait_for("data", "model.document.is_idle && model.data.x.length > 0")
            tab.page.get_by_text("Compiling the solver").wait_for()
            shown = time.perf_counter() - began
            tab.wait_for_fit()
            figure = f"data at {shown:.1f} s, fit at {time.perf_counter() - began:.0f} s"
            report("  on a first run, which compiles", figure)
            tab.page.close()


def _move_like_a_mouse(tab: Tab, xs: np.ndarray, y: float) -> None:
    """A mouse does not wait for the page between reports, as Playwright's public calls do."""
    tools = tab.page.context.new_cdp_session(tab.page)

    async def report_at(delay: float, x: float) -> None:
        await asyncio.sleep(delay)
        move = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
        await tools._impl_obj.send(method="Input.dispatchMouseEvent", params=move, timeout=None)

    async def reports() -> None:
        await asyncio.gather(*(report_at(step / _MOUSE_RATE, x) for step, x in enumerate(xs.tolist())))

    tools._sync(reports())


def _timed_drag(tab: Tab, name: str, end: float) -> tuple[float, float]:
    """Frames a second, and milliseconds from release to the exact fit."""
    tab.page.get_by_role("slider", name=name, exact=True).scroll_into_view_if_needed()
    (x0, y), (x1, _) = tab.slider_pixel(name), tab.slider_pixel(name, end)
    tab.page.mouse.move(x0, y)
    tab.page.evaluate(_WATCH, name)
    tab.page.mouse.down()
    _move_like_a_mouse(tab, np.linspace(x0, x1, round(_DRAG_SECONDS * _MOUSE_RATE)), y)
    tab.page.mouse.move(x1, y)
    tab.page.mouse.up()
    seen = tab.page.wait_for_function("seen.exact && seen", polling=100).json_value()
    return 1e3 * seen["frames"] / (seen["released"] - seen["pressed"]), seen["exact"] - seen["released"]


def _settle(tab: Tab) -> None:
    tab.wait_for("path", "model.tags.length > 0")
    tab.page.wait_for_timeout(300)
    tab.wait_for_band()
    tab.page.get_by_label("Progress", exact=True).wait_for(state="hidden")
    tab.page.wait_for_timeout(300)


def drag(browser: Browser) -> None:
    with tempfile.TemporaryDirectory() as folder:
        x, y, sigma = simulated(1_000_000, regular=True)
        np.savez(f"{folder}/million.npz", x=x, y=y, sigma=sigma)
        cases: dict[str, list[Any]] = {
            "quasar": [real(QUASAR)],
            "Kepler-8, unfolded": [real(KEPLER_8), "--task", "fit"],
            "Kepler-8, folded": [KEPLER_8, "--task", "transit"],
            "a million points": [f"{folder}/million.npz"],
        }
        for case, arguments in cases.items():
            with running(*arguments) as server:
                tab = Tab(browser, server.url)
                tab.wait_for_fit()
                tab.page.get_by_role("button", name="Tuning, band and range").click()
                # Fewer replicates only shorten the wait between drags.
                tab.page.get_by_label("Replicates").first.fill("20")
                tab.page.keyboard.press("Enter")
                for name, ends in (("gamma", (0.85, 0.15, 0.85, 0.3)), ("phi", (0.02, 0.98, 0.02, 0.98))):
                    runs = []
                    for end in ends:
                        _settle(tab)
                        runs.append(_timed_drag(tab, name, end))
                    rate, delay = np.median(runs, axis=0)
                    figure = f"{rate:.0f} frames a second, exact after {delay:.0f} ms"
                    report(f"drag {name}, {case}", figure, "45, 150 ms" if case == "quasar" else "")
                tab.page.close()


def memory(browser: Browser, loads: int = 60, drags: int = 6) -> None:
    """An hour's work: a file each minute, and a drag every ten seconds."""
    files = [QUASAR.with_name("spec-0266-51602-0107.fits"), real(KEPLER_8), real(QUASAR)]
    with running() as server:
        tab = Tab(browser, server.url)
        tab.wait_for_fit()
        tools, process, sizes = tab.page.context.new_cdp_session(tab.page), psutil.Process(server.pid), []
        for load in range(loads):
            path = files[load % len(files)]
            tab.upload(path)
            tab.page.get_by_text(path.name).first.wait_for()
            tab.wait_for("path", "model.tags.length > 0")
            for number in range(drags):
                tab.drag_slider(("gamma", "phi")[number % 2], (0.7, 0.2, 0.4)[number % 3], steps=20)
            if path != KEPLER_8:  # its band is cancelled by the next file, as a user's would be
                tab.wait_for_band()
            if (load + 1) % (loads // 4) == 0:
                _settle(tab)
                tab.page.wait_for_timeout(_REST)
                tools.send("HeapProfiler.collectGarbage")
                heap = tools.send("Runtime.getHeapUsage")
                page = heap["usedSize"] + heap.get("backingStorageSize", 0)
                sizes.append((process.memory_info().rss / 1e6, page / 1e6))
        for name, column in zip(("server", "page"), np.transpose(sizes), strict=True):
            figure = ", ".join(f"{size:.0f}" for size in column) + " MB after each quarter"
            report(f"{loads} files and {loads * drags} drags: the {name}", figure, "flat")


def main() -> None:
    parts = {"start": start, "drag": drag, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    names = parser.parse_args().parts
    print(hardware())
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        for name in names:
            parts[name](browser)


if __name__ == "__main__":
    main()
