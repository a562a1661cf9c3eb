"""The errors that a user is meant to read."""


class MetstreamError(Exception):
    """A fault with a message that names its place and cause. Shown without a traceback."""


class UnreachableError(MetstreamError):
    """Kafka or Redis does not answer."""


class InputError(MetstreamError):
    """A file, record or option that cannot be used."""


class MissingExtraError(InputError):
    """Input that needs a library which is not installed."""


class CutShortError(InputError):
    """A compressed file that ends too soon, with what it held until then."""

    def __init__(self, message: str, content: bytes) -> None:
        super().__init__(message)
        self.content = content


class TooLargeError(InputError):
    """Input beyond a stated limit."""
