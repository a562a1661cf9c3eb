"""Child processes that are restarted when they die and never outlive their parent."""

import ctypes
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from metstream.errors import MetstreamError

LOOPBACK = "127.0.0.1"
# Below those that the system gives to outgoing connections, which could take one between runs.
_SPARE_PORTS = range(10_000, 30_000)
_START_TIMEOUT_S = 120
_STOP_TIMEOUT_S = 15
_STEADY_S = 30
_LONGEST_BACKOFF_S = 10
_LOG_BYTES = 20 * 2**20
_PR_SET_PDEATHSIG = 1


def free_port(preferred: int = 0) -> int:
    """The preferred port on loopback if nothing uses it, else any free one."""
    for port in (*filter(None, [preferred]), *random.SystemRandom().sample(_SPARE_PORTS, 50), 0):
        with socket.socket() as probe, suppress(OSError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((LOOPBACK, port))
            return int(probe.getsockname()[1])
    raise MetstreamError(f"no port is free on {LOOPBACK}")


class Child:
    """One supervised process, with its log file."""

    def __init__(
        self, name: str, command: Sequence[str], home: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.name = name
        self.log_path = home / "logs" / f"{name}.log"
        self._command = command
        self._env = env
        self._backoff_s = 0.0
        self._restart_at: float | None = None
        self._start()

    @property
    def pid(self) -> int:
        return self._process.pid

    def listens_on(self, port: int) -> bool:
        """That the port answers would not do: another program may have taken it first."""
        try:
            sockets = psutil.Process(self.pid).net_connections("tcp")
        except psutil.Error:
            return False
        return any(s.status == psutil.CONN_LISTEN and s.laddr[1:] == (port,) for s in sockets)

    def await_ready(self, is_ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not is_ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise MetstreamError(f"{self.name} did not start: {self.last_words()}")
            time.sleep(0.05)

    def last_words(self) -> str:
        lines = self.log_path.read_text(errors="replace").splitlines()
        unindented = [line for line in lines if line and not line[0].isspace()]
        return f"{unindented[-1][:300] if unindented else 'no output'} (see {self.log_path})"

    def revive(self) -> int | None:
        """Restart the process if it has died. Returns its exit status, once for each death."""
        self._rotate_log()
        status, now = self._process.poll(), time.monotonic()
        if status is None:
            return None
        if self._restart_at is None:
            crash_loop = status >= 0 and now - self._started_at < _STEADY_S
            self._backoff_s = min(2 * self._backoff_s + 0.5, _LONGEST_BACKOFF_S) * crash_loop
            self._restart_at = now + self._backoff_s
            return status
        if now >= self._restart_at:
            self._restart_at = None
            self._start()
        return None

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def await_stopped(self) -> None:
        try:
            self._process.wait(_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        with self.log_path.open("ab") as log:
            self._process = subprocess.Popen(
                self._command,
                env=self._env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # Ctrl-C must reach the parent alone, which stops services before their servers.
                start_new_session=True,
                preexec_fn=_end_with_parent if sys.platform == "linux" else None,
            )
        self._started_at = time.monotonic()

    def _rotate_log(self) -> None:
        if self.log_path.exists() and self.log_path.stat().st_size > _LOG_BYTES:
            self.log_path.with_suffix(".log.1").write_bytes(self.log_path.read_bytes())
            self.log_path.write_bytes(b"")


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def stop_together(children: Sequence[Child]) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.await_stopped()
