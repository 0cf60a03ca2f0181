"""panel serve apps/explore.py [--args FILE...]"""

import sys

from tfviz.ui.dashboard import Dashboard
from tfviz.ui.job import Limits

# This server has no token, so whoever opens the page may be a stranger.
Dashboard(sys.argv[1:] or None, limits=Limits(local_files=False)).page().servable(title="tfviz")
