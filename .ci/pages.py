"""An installed tfviz has every module's dependencies and scripts, and serves its page."""

import importlib
import pkgutil
import re
import subprocess
import sys
import urllib.request

import tfviz

assert sys.prefix in tfviz.__file__, "this is the checkout, not the installed copy"
for module in pkgutil.walk_packages(tfviz.__path__, "tfviz."):
    if module.name != "tfviz.__main__":
        importlib.import_module(module.name)

command = [sys.executable, "-m", "tfviz", "--no-browser", "--port", "0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        url = re.search(r"http://\S+", server.stdout.readline())[0]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
            assert b"Bokeh" in page.read()
    finally:
        server.terminate()
