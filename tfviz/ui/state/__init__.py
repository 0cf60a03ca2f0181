"""A tab's analysis, its background work and its history. Nothing here is drawn."""
