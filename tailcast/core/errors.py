"""The two failures that tailcast expects."""


class InputError(ValueError):
    """Something the user gave is wrong. The message is one line: the place, the cause and the remedy."""


class FitError(RuntimeError):
    """One fit did not give usable parameters. The walk-forward driver keeps the last good ones."""
