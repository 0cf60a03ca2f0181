import subprocess
import sys

_COMPARE = """
import bokeh.models
from tfviz.ui.serving.bokeh_defaults import quicken_bokeh

def described(kind):
    values = kind().properties_with_values(include_undefined=True)
    return {name: repr(value) for name, value in values.items() if "(id=" not in repr(value)}

kinds = [getattr(bokeh.models, name) for name in "Plot Line Scatter Text LinearAxis Legend Span Row".split()]
before = list(map(described, kinds))
quicken_bokeh()
assert list(map(described, kinds)) == before == list(map(described, kinds))

one, other = bokeh.models.Plot(), bokeh.models.Plot()
changes = []
one.on_change("tags", lambda attr, old, new: changes.append(list(new)))
one.tags.append("own")
assert changes == [["own"]]
one.width = 7
one.apply_theme({"height": 9})
assert (one.tags, one.width, one.height) == (["own"], 7, 9)
assert (other.tags, other.width, other.height) == ([], 600, 600)
assert one.toolbar in one.references()
assert one.toolbar is one.toolbar is not other.toolbar
"""


def test_models_keep_their_defaults_and_share_nothing():
    """In a process of its own, since the change cannot be undone."""
    subprocess.run([sys.executable, "-c", _COMPARE], check=True)
