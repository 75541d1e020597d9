"""The one exception that bad input raises."""


class SrvarError(ValueError):
    """Input that cannot be used. The message is one sentence that names the cause."""
