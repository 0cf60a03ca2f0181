"""Many files fitted into a library."""
