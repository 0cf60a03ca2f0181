"""The mean or median of several templates, with their scatter."""
