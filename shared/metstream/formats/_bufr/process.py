"""Runs ecCodes in a process of its own: a damaged message can crash it, or hang it.

What a message does to that process is the message's fault. Anything else is an outage.
"""

import atexit
import os
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from pydantic_core import from_json

from metstream.errors import UnreachableError

_TIMEOUT_S = 60
_LOOK_S = 0.05
_LEAST_BUSY_SHARE = 0.1  # of the timeout: a decoder that ran for less was held up, not hanging
_GREEDY_BYTES = 512 * 2**20  # a decoder that grows by this has brought the kernel on itself
_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)


class DecoderEndedError(ValueError):
    """A message crashed the process, hung it, or took too much memory."""


class _Decoder:
    def __init__(self, module: str, tables: Path | None) -> None:
        command = [sys.executable, "-P", "-m", *module.split()]
        pipe, variables = subprocess.PIPE, _variables(tables)
        try:
            process: Any = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, env=variables
            )
        except OSError as error:
            raise UnreachableError(f"cannot start a process for ecCodes: {error}") from None
        self._process, self._held_bytes = process, 0
        if not self._answer(b""):
            process.kill()
            last_line = process.stderr.read().decode(errors="replace").strip().split("\n")[-1]
            cause = last_line[:200] or "it gave no answer"
            self.stop()
            raise UnreachableError(
                f"ecCodes does not start, so BUFR cannot be read ({cause}): "
                "check the package eccodes"
            )
        self._usage()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def decode(self, request: bytes) -> bytes:
        """The process's answer to a request.

        Raises DecoderEndedError if the request ended the process, and UnreachableError if anything
        else did.
        """
        if answer := self._answer(_with_length(request)):
            return answer
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        status = self._process.poll()
        self.stop()
        if status is None and self._busy_s < _LEAST_BUSY_SHARE * _TIMEOUT_S:
            raise UnreachableError(f"ecCodes was held up for {_TIMEOUT_S} s")
        if status is None or status > 0 or -status in _CRASHES:
            raise DecoderEndedError("the message is damaged: ecCodes failed on it")
        if self._growth_bytes > _GREEDY_BYTES:
            raise DecoderEndedError(
                "ecCodes took more memory for the message than the machine allows"
            )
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
            # A look costs much of what a small message does, so a quick answer gets none.
            before_s, before_bytes = None, self._held_bytes
            process.stdin.write(request)
            process.stdin.flush()
            answers = select.poll()
            answers.register(process.stdout, select.POLLIN)
            while not answers.poll(1000 * _LOOK_S):
                used_s, used_bytes = self._usage()
                before_s = used_s if before_s is None else before_s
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
            times, self._held_bytes = process.cpu_times(), process.memory_info().rss
            return times.user + times.system, self._held_bytes
        return 0, 0


def _variables(tables: Path | None) -> dict[str, str]:
    """The process's environment, with the user's tables before those of ecCodes."""
    if tables is None:
        return dict(os.environ)
    # A fault of the settings must not turn good messages into dead letters.
    if not (tables / "bufr" / "tables").is_dir():
        raise UnreachableError(
            f"bufr_tables: {tables} has no folder bufr/tables; see docs/surface-reports.md"
        )
    return {**os.environ, "ECCODES_EXTRA_DEFINITION_PATH": str(tables)}


def _with_length(data: bytes) -> bytes:
    return len(data).to_bytes(4) + data


_lock = threading.Lock()
_decoders: dict[tuple[str, Path | None], _Decoder] = {}


def decode_together(module: str, messages: list[bytes], tables: Path | None) -> list[Any]:
    """For each message, what `module` decodes from it or the cause of its refusal.

    `module`, with any arguments, calls `serving.serve`. Its process is kept for the next call.
    Raises DecoderEndedError if a message ends it, and UnreachableError if ecCodes cannot run.
    """
    with _lock:
        decoder = _decoders.get((module, tables))
        if decoder is None or not decoder.is_alive():
            if decoder:
                decoder.stop()
            decoder = _decoders[module, tables] = _Decoder(module, tables)
        answer = decoder.decode(b"".join(map(_with_length, messages)))
    return list(from_json(answer))


@atexit.register
def _stop() -> None:
    while _decoders:
        _decoders.popitem()[1].stop()
