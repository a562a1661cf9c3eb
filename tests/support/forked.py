"""Runs the command in a child of a process that has its imports already, which saves a second."""

import multiprocessing
import os
import signal
import subprocess
import sys

_PRELOAD = [
    "__main__",
    "faust",
    "pytest",
    "metstream.runtime.agent",
    "metstream_services.cli.main",
    "metstream_services.cli.drought.calibrate",
    "metstream_services.offline.drought",
    "metstream_services.live.serving",
    "metstream_services.offline.typhoon",
    "metstream_services.intake.worker",
    "metstream_services.drought.step",
    "metstream_services.soundings.step",
    "metstream_services.typhoon.step",
    "metstream_services.rainrate.step",
    "metstream_services.humidity.step",
    "metstream_services.alerts.step",
    "metstream_services.gateway.worker",
    "scipy.special",
    "scipy.spatial",
]
_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(_PRELOAD)


def _run(arguments, env, folder, paths, prepare):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    for number, (path, mode) in enumerate(zip(paths, ("rb", "ab", "ab"), strict=True)):
        with open(path, mode) as file:  # noqa: PTH123
            os.dup2(file.fileno(), number)
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    sys.argv = ["metstream", *arguments]
    if prepare:
        prepare()
    from metstream_services.cli.main import main

    main()


class Forked:
    """Like subprocess.Popen. `prepare` runs in the child first."""

    def __init__(
        self, arguments, env, stdin=os.devnull, stdout=os.devnull, stderr=os.devnull, prepare=None
    ):
        self.args = list(map(str, arguments))
        settings = (self.args, dict(env), os.getcwd(), (stdin, stdout, stderr), prepare)  # noqa: PTH109
        self._process = _context.Process(target=_run, args=settings)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)
