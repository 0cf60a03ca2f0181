"""Fits, paths, tuning and the bootstrap."""
