"""What the package raises and warns of."""


class KneetreeError(Exception):
    """The work could not be done: the server failed or cannot be reached, or a file could not be written."""


class ProblemError(KneetreeError, ValueError):
    """Bad input. Each line of the message names a place and a cause."""


class KneetreeWarning(UserWarning):
    """Something was assumed, dropped or rounded."""
