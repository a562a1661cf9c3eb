"""The errors that a user is meant to read."""


class MetstreamError(Exception):
    """A fault with a message that names its place and cause. Shown without a traceback."""


class UnreachableError(MetstreamError):
    """Kafka or Redis does not answer."""


class InputError(MetstreamError):
    """A file, record or option that cannot be used."""
