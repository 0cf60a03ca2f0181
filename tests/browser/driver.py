"""Start tfviz as a user does, and drive its page in Chromium."""

import contextlib
import os
import re
import shutil
import subprocess
import sys

import numpy as np

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE = 1000 * int(os.environ.get("TFVIZ_PATIENCE", 120))  # a first run compiles

# The newest of that name, since the page remembers the models of charts that it has replaced.
_MODEL = "[...Bokeh.documents[0].all_models].findLast(one => one.name == {name!r})"


def find_chromium():
    names = (os.environ.get("TFVIZ_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next((path for name in names if name and (path := shutil.which(name))), None)


@contextlib.contextmanager
def running(*arguments, module="tfviz", **options):
    """Run `tfviz ARGUMENTS` on a free port. Yields the process, with the URL that it printed as `.url`."""
    command = [sys.executable, "-m", module, *map(str, arguments), "--no-browser"]
    if "--port" not in arguments:
        command += ["--port", "0"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
    try:
        process.url = next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))
        yield process
    finally:
        process.terminate()
        process.wait(30)
        process.stdout.close()


class Tab:
    """One open page. `problems` collects script errors and requests to any other server."""

    def __init__(self, browser, url, width=1440, height=900, **options):
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.page.set_default_timeout(PATIENCE)
        self.problems = []
        own = (re.match(r"http://[^/]+", url)[0], "blob:", "data:")
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", lambda sent: sent.url.startswith(own) or self.problems.append(sent.url))
        self.page.goto(url)

    def value(self, name, expression):
        """A JavaScript expression of `model`, the Bokeh model of that name."""
        return self.page.evaluate(
            f"(() => {{ const model = {_MODEL.format(name=name)}; return {expression} }})()"
        )

    def column(self, source, name):
        """It is empty if that layer has never been drawn."""
        return np.array(self.value(source, f"Array.from(model?.data[{name!r}] ?? [])"), dtype=float)

    def wait_for(self, name, condition):
        model = f"window.Bokeh?.documents[0] && {_MODEL.format(name=name)}"
        self.page.wait_for_function(
            f"() => {{ const model = {model}; return model && ({condition}) }}", polling=30
        )

    def wait_for_fit(self):
        self.wait_for("fit", "model.document.is_idle && model.data.x.length > 0")

    def wait_for_band(self):
        """Until the band matches the sliders, and has all its replicates."""
        self.wait_for(
            "band area", "model.data_source.tags[0] == 'whole' && model.glyph.fill_alpha.value > 0.3"
        )

    def pixel(self, figure, x, y):
        """Where a point of a figure is on the screen."""
        return self.value(
            figure,
            f"""(view => [view.el.getBoundingClientRect().left + view.frame.x_scale.compute({x}),
                          view.el.getBoundingClientRect().top + view.frame.y_scale.compute({y})])
                (Bokeh.index.find_one(model))""",
        )

    def drag(self, start, end, steps=10, release=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        if release:
            self.page.mouse.up()

    def slider_pixel(self, name, share=None):
        """The screen position of a share of a slider's track, by default of its handle."""
        slider = self.page.get_by_role("slider", name=name, exact=True)
        if share is None:
            share = slider.evaluate("one => (one.value - one.min) / (one.max - one.min)")
        box = slider.bounding_box()
        return box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2

    def drag_slider(self, name, share, **options):
        self.drag(self.slider_pixel(name), self.slider_pixel(name, share), **options)

    def upload(self, *paths):
        self.page.locator("input[type=file]").first.set_input_files(list(paths))

    def choose(self, menu, option):
        """Pick the first option whose label holds that text."""
        select = self.page.get_by_role("combobox", name=menu)
        select.select_option(select.get_by_role("option", name=option).first.get_attribute("value"))

    def text(self, table):
        """The text of a table: "Measurements", "Fit" or "What was read"."""
        return self.page.get_by_role("table", name=table, exact=True).inner_text()
