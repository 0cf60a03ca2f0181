"""Measurements: pure functions of a fit."""
