"""Tries a step in a process of its own, where a crash of the interpreter harms nothing."""

import logging
import os
import signal
import warnings
from dataclasses import replace
from typing import NoReturn

from metstream.messages.packs import Pack

from .settings import Settings
from .stage import Outcome, Stage
from .state import State

_LONGEST_STEP_S = 300


class StepCrashError(Exception):
    """A step ended its process. Like any fault of a step, this leads to the row at fault."""


def tried_first(service: Stage) -> Stage:
    """The stage, with each step tried in a child process before it is run.

    It is for a batch on which earlier workers have died, whether of it or by chance.
    """

    def step(state: State, pack: Pack, settings: Settings) -> Outcome:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of forking with threads
            pid = os.fork()
        if pid == 0:
            _try(service, state, pack, settings)
        if status := os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]):
            cause = signal.Signals(-status).name if status < 0 else "lack of memory"
            raise StepCrashError(f"the step ended its process, by {cause}")
        return service.step(state, pack, settings)

    return replace(service, step=step)


def _try(service: Stage, state: State, pack: Pack, settings: Settings) -> NoReturn:
    status = 0
    try:
        logging.disable()
        signal.set_wakeup_fd(-1)  # or the worker would take this process's signals for its own
        signal.alarm(_LONGEST_STEP_S)
        service.step(state, pack, settings)
    except MemoryError:
        status = 1
    finally:  # the real run meets any other error again
        os._exit(status)
