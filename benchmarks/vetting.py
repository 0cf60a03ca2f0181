"""From a key to the next object painted with its band, in Chromium: `python -m benchmarks.vetting`."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import DATA, hardware, real, report
from tests.browser.driver import FLAGS, Tab, find_chromium, running
from tfviz.library.batch.jobs import Request
from tfviz.library.batch.run import local_pool, run_batch
from tfviz.library.store import Library

QUEUES = {
    "SDSS quasars and galaxies": ("sdss", "spec-*.fits", None),
    "supernovae": ("sn", "[CLS]*", "supernova"),
}
_LOOK = 1500  # milliseconds for which an inspector looks at an object

# The clock runs from the key's own event until the frame after the plot has painted the new fit and band.
_TIMER = """() => {
  const model = (name) => Bokeh.documents[0].get_model_by_name(name)
  const [fit, band, view] = [model("fit"), model("stored band"), Bokeh.index.find_one(model("main"))]
  const [oldFit, oldBand] = [fit.data.y, band.data.y]
  const isNew = () => fit.data.y !== oldFit && band.data.y !== oldBand && band.data.y.length > 0
  window.painted = new Promise((resolve) => {
    window.addEventListener("keydown", ({ timeStamp }) => {
      const check = () => {
        if (!isNew()) return
        view.repainted.disconnect(check)
        requestAnimationFrame(() => resolve(performance.now() - timeStamp))
      }
      view.repainted.connect(check)
    }, { once: true, capture: true })
  })
}"""


def key_times(tab: Tab, keys: str) -> list[float]:
    times = []
    for key in keys:
        tab.page.wait_for_timeout(_LOOK)
        tab.page.evaluate(_TIMER)
        tab.page.keyboard.press(key)
        times.append(tab.page.evaluate("window.painted"))
    return times


def fill(path: Path, folder: str, pattern: str, task: str | None, replicates: int) -> int:
    real(DATA / "README.md")
    files = sorted(map(str, (DATA / folder).glob(pattern)))
    request = Request(task, {"replicates": replicates})
    return run_batch(Library(path, create=True), files, request, local_pool(len(files))).fitted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500, help="Of the stored bands.")
    replicates = parser.parse_args().replicates
    if (chromium := find_chromium()) is None:
        sys.exit("This benchmark needs Chromium on the PATH.")
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        for name, files in QUEUES.items():
            library = Path(scratch, f"{name}.sqlite")
            steps = fill(library, *files, replicates) - 1
            with running("vet", "--library", library) as server:
                tab = Tab(browser, server.url)
                tab.wait_for("stored band", "model.data.x.length > 0")
                for work, key in (("next", "n"), ("back", "b"), ("grade, save and next", "3")):
                    times = key_times(tab, key * steps)
                    figure = f"median {np.median(times):.0f} ms, worst {max(times):.0f} ms of {steps}"
                    report(f"{name}: {work}", figure, "300 ms")
                tab.page.close()


if __name__ == "__main__":
    main()
