"""Make the README's pictures from the running dashboard: python -m assets.make"""

import io
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import FLAGS, Tab, find_chromium, running

HERE = Path(__file__).parent
_STEP, _PAUSE = 90, 1300  # milliseconds


def settle(tab: Tab) -> None:
    tab.page.wait_for_timeout(500)
    tab.wait_for_band()
    tab.page.get_by_label("Progress", exact=True).wait_for(state="hidden")
    tab.page.wait_for_timeout(500)


def animate(tab: Tab) -> None:
    frames, durations = [], []

    def shoot(duration: int) -> None:
        frames.append(Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB"))
        durations.append(duration)

    def drag(name: str, shares: list[float]) -> None:
        x, y = tab.slider_pixel(name)
        tab.page.mouse.move(x, y)
        tab.page.mouse.down()
        for share in shares:
            start, x = x, tab.slider_pixel(name, share)[0]
            for between in np.linspace(start, x, 11)[1:]:
                tab.page.mouse.move(between, y)
                tab.page.wait_for_timeout(300)
                shoot(_STEP)
        tab.page.mouse.up()
        settle(tab)
        shoot(_PAUSE)

    shoot(_PAUSE)
    drag("gamma", [0.04, 0.52])
    drag("phi", [0.0])
    # One palette for all frames lets the file hold only what changes.
    palette = frames[0].quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(HERE / "drag.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def main() -> None:
    with sync_playwright() as playwright, running("example:galaxy") as server:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        tab = Tab(browser, server.url)
        tab.wait_for_fit()
        settle(tab)
        tab.page.screenshot(path=HERE / "dashboard.png")

        tab.page.set_viewport_size({"width": 1200, "height": 720})
        tab.choose("Simulated example", "Quasar")
        tab.page.get_by_text("simulated quasar").first.wait_for()
        settle(tab)
        bottom, top = tab.value("main", "[model.y_range.start, model.y_range.end]")
        margin = 0.01 * (top - bottom)
        tab.drag(tab.pixel("main", 4250, top - margin), tab.pixel("main", 5950, bottom + margin))
        settle(tab)
        animate(tab)


if __name__ == "__main__":
    main()
