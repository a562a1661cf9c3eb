"""Decodes a BUFR message of soundings in the ecCodes process."""

from pathlib import Path
from typing import Any

from .._bufr.process import decode_together


def decode_apart(message: bytes, tables: Path | None = None) -> list[dict[str, Any]]:
    """Decode the ascents of one BUFR message in the ecCodes process.

    Raises ValueError with the cause if it has none, and UnreachableError if ecCodes cannot run.
    """
    (decoded,) = decode_together(f"{__package__}.bufr_decoder", [message], tables)
    if isinstance(decoded, str):
        raise ValueError(decoded)
    return list(decoded)
