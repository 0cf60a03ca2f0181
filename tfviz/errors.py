"""The exceptions that tfviz raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the cause, and is shown to the user as it stands."""


class Cancelled(Exception):
    """Raised by a progress callback to abandon work whose result is no longer wanted."""
