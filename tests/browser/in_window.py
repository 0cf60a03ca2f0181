"""Runs `tfviz --window`, and works its window from another thread. The argument is where to save."""

import sys
import threading
import time
from pathlib import Path

import webview

from tfviz.cli.main import main

_FIND = """const find = (selector, root = document) => [...root.querySelectorAll("*")].flatMap((one) =>
  [...(one.matches(selector) ? [one] : []), ...(one.shadowRoot ? find(selector, one.shadowRoot) : [])])"""
_SETTINGS = "window.Bokeh?.documents[0]?.get_model_by_name('fit')?.tags"


def until(condition):
    while not condition():
        time.sleep(0.2)


def work(saved):
    until(lambda: webview.windows)
    window = webview.windows[0]
    window.events.loaded.wait()

    def run(expression):
        return window.evaluate_js(f"(() => {{ {_FIND}; return {expression} }})()")

    window.create_file_dialog = lambda *_, save_filename, **__: (str(saved.with_name(save_filename)),)
    box = "find('[aria-label=\"gamma value\"]')[0]"
    until(lambda: run(f"{_SETTINGS}?.length && {box}?.value"))
    run(f"Object.assign({box}, {{value: '123'}}).dispatchEvent(new Event('change'))")
    until(lambda: run(f"{_SETTINGS}[0] == 123"))
    run("find('button').find((one) => one.textContent == 'Analysis').click()")
    until(saved.exists)
    window.destroy()


if __name__ == "__main__":
    threading.Thread(target=work, args=(Path(sys.argv[1]),), daemon=True).start()
    sys.exit(main(["example:supernova", "--task", "fit", "--window", "--port", "0"]))
