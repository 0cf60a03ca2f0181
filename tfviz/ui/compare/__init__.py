"""The page for several series together."""
