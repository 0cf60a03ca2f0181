"""The page for exploring one object."""
