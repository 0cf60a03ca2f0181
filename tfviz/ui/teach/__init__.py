"""The lessons, and the server that a class shares."""
