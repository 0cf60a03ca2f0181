"""A supernova's light curve."""
