"""Opening an object by name: `searching` lists what the archives hold, and `fetching` fills the cache.

These modules import astroquery only when they make a request, so cached objects open without it.
"""

import importlib.util

INSTALL = (
    "Opening by name needs the archives extra, which is not installed. "
    'In the folder of tfviz\'s source, run: pip install ".[archives]"'
)


def has_clients() -> bool:
    return importlib.util.find_spec("astroquery") is not None
