"""A new object set against the templates of a library."""
