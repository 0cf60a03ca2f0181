"""panel serve apps/vet.py [--args LIBRARY]"""

import sys

from tfviz.library.store import Library
from tfviz.ui.vet.page import VettingPage

VettingPage(Library(*sys.argv[1:2], create=True)).page().servable(title="tfviz vet")
