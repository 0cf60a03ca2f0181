"""Transits seen from the ground: a few hours of data, whose baseline must be fitted with the transit."""
