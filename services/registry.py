"""Finds the code of each service and stage that the pipeline declares."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from metstream.errors import InputError
from metstream.messages import topics
from metstream.messages._topology import INTAKE as INTAKE
from metstream.messages._topology import STAGES, routes_from, stages_of
from metstream.messages.topics import stage_name as stage_name
from metstream.runtime.stage import Stage

if TYPE_CHECKING:
    from metstream.runtime.lifecycle import Work

INPUTS = topics.SERVICE_INPUTS
NAMES = tuple(INPUTS)  # of the services, each after those that feed it


def check_name(name: str) -> None:
    if name not in NAMES:
        raise InputError(f"{name!r} is not a service; choose from {', '.join(NAMES)}")


def stage(name: str) -> Stage:
    """A stage with its step. That is imported on demand, so no process loads another's science."""
    spec = STAGES[name]
    folder = f"{spec.part_of}.{name}" if spec.part_of else name
    step = import_module(f".{folder}.step", __package__).step
    latest_of = spec.keeps_latest.topic if spec.keeps_latest else None
    return Stage(name, spec.topic, step, routes_from(name), latest_of)


def stages(service: str) -> tuple[Stage, ...]:
    return tuple(stage(spec.name) for spec in stages_of(service))


def own_work(service: str) -> "Work | None":
    """What a service does beside its stages, or in their place: its `worker.py`, if it has one."""
    path = f".{service}.worker"
    return import_module(path, __package__).work if find_spec(path, __package__) else None
