"""The charts of a result: those of every fit, and where to find those of each kind of object."""
