"""Runs ecCodes in a process of its own: a damaged message can crash it, or hang it.

What a message does to that process is the message's fault. Anything else is an outage.
"""

import atexit
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

import psutil
from pydantic_core import from_json

from metstream.errors import UnreachableError

_TIMEOUT_S = 60
_LOOK_S = 0.05
_LEAST_BUSY_SHARE = 0.1  # of the timeout: a decoder that ran for less was held up, not hanging
_GREEDY_BYTES = 512 * 2**20  # a decoder that grows by this has brought the kernel on itself
_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)


class _Decoder:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", f"{__package__}.bufr_decoder"]
        pipe = subprocess.PIPE
        try:
            process: Any = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            raise UnreachableError(f"cannot start a process for ecCodes: {error}") from None
        self._process = process
        if not self._answer(b""):
            process.kill()
            last_line = process.stderr.read().decode(errors="replace").strip().split("\n")[-1]
            cause = last_line[:200] or "it gave no answer"
            self.stop()
            raise UnreachableError(
                f"ecCodes does not start, so BUFR cannot be read ({cause}): "
                "check the package eccodes"
            )

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def decode(self, message: bytes) -> bytes:
        """The process's answer to a message.

        Raises ValueError if the message ended the process, and UnreachableError if anything else
        did.
        """
        if answer := self._answer(len(message).to_bytes(4) + message):
            return answer
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        status = self._process.poll()
        self.stop()
        if status is None and self._busy_s < _LEAST_BUSY_SHARE * _TIMEOUT_S:
            raise UnreachableError(f"ecCodes was held up for {_TIMEOUT_S} s")
        if status is None or status > 0 or -status in _CRASHES:
            raise ValueError("the message is damaged: ecCodes failed on it")
        if self._growth_bytes > _GREEDY_BYTES:
            raise ValueError("ecCodes took more memory for the message than the machine allows")
        raise UnreachableError(f"ecCodes was ended from outside, by signal {-status}")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout, self._process.stderr):
            with suppress(BrokenPipeError):
                pipe.close()

    def _answer(self, request: bytes) -> bytes:
        """Send a request and await one line, or nothing. Notes the time and memory it takes."""
        process, deadline = self._process, time.monotonic() + _TIMEOUT_S
        self._busy_s, self._growth_bytes = 0.0, 0
        with suppress(BrokenPipeError):
            before_s, before_bytes = self._usage()
            process.stdin.write(request)
            process.stdin.flush()
            answers = select.poll()
            answers.register(process.stdout, select.POLLIN)
            while not answers.poll(1000 * _LOOK_S):
                used_s, used_bytes = self._usage()
                self._busy_s = used_s - before_s
                self._growth_bytes = max(self._growth_bytes, used_bytes - before_bytes)
                if time.monotonic() > deadline:
                    return b""
            line: bytes = process.stdout.readline()
            return line if line.endswith(b"\n") else b""
        return b""

    def _usage(self) -> tuple[float, int]:
        with suppress(psutil.Error):  # it has just ended
            process = psutil.Process(self._process.pid)
            times = process.cpu_times()
            return times.user + times.system, process.memory_info().rss
        return 0, 0


_lock = threading.Lock()
_decoder: _Decoder | None = None


def decode_apart(message: bytes) -> list[dict[str, Any]]:
    """Decode the ascents of one BUFR message in the ecCodes process.

    Raises ValueError with the cause if it has none, and UnreachableError if ecCodes cannot run.
    """
    global _decoder
    with _lock:
        if _decoder is None or not _decoder.is_alive():
            _stop()
            _decoder = _Decoder()
        answer = _decoder.decode(message)
    decoded = from_json(answer)
    if isinstance(decoded, str):
        raise ValueError(decoded)
    return list(decoded)


@atexit.register
def _stop() -> None:
    global _decoder
    if _decoder:
        _decoder.stop()
    _decoder = None
