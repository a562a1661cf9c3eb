"""Runs ecCodes in a process of its own: a damaged message can crash it, or hang it."""

import atexit
import select
import subprocess
import sys
import threading
from typing import Any

from pydantic_core import from_json

from metstream.errors import MetstreamError

_TIMEOUT_S = 60

_lock = threading.Lock()
_decoder: "subprocess.Popen[bytes] | None" = None


def decode_apart(message: bytes) -> list[dict[str, Any]]:
    """The ascents in one message. Raises ValueError with the cause if it has none."""
    global _decoder
    with _lock:
        if _decoder is None or _decoder.poll() is not None:
            _decoder = _start()
        answer = _ask(_decoder, len(message).to_bytes(4) + message)
        if not answer:
            _stop(_decoder)
            raise ValueError("the message is damaged: ecCodes failed on it")
    decoded = from_json(answer)
    if isinstance(decoded, str):
        raise ValueError(decoded)
    return list(decoded)


def _start() -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-m", f"{__package__}.bufr_decoder"]
    pipe, discard = subprocess.PIPE, subprocess.DEVNULL
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=discard)
    atexit.register(_stop, process)
    if not _ask(process, b""):  # no fault of any message
        _stop(process)
        raise MetstreamError("ecCodes does not start: check the package eccodes")
    return process


def _ask(process: "subprocess.Popen[bytes]", request: bytes) -> bytes:
    """One line in answer, or nothing."""
    assert process.stdin and process.stdout
    try:
        process.stdin.write(request)
        process.stdin.flush()
    except BrokenPipeError:
        return b""
    ready, _, _ = select.select([process.stdout], [], [], _TIMEOUT_S)
    line = process.stdout.readline() if ready else b""
    return line if line.endswith(b"\n") else b""


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
