"""A planet's transit."""
