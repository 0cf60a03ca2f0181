"""Simulated examples, each with its truth."""
