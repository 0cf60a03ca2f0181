"""Where a page runs: a server, a window or a notebook."""
