"""The services, each listed after those that feed it."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from metstream.errors import InputError
from metstream.messages import topics
from metstream.messages.topics import stage_name as stage_name
from metstream.runtime.stage import Stage

if TYPE_CHECKING:
    from metstream.runtime.lifecycle import Work

INTAKE = "intake"

INPUTS = topics.SERVICE_INPUTS
NAMES = tuple(INPUTS)


def check_name(name: str) -> None:
    if name not in NAMES:
        raise InputError(f"{name!r} is not a service; choose from {', '.join(NAMES)}")


def stages(service: str) -> tuple[Stage, ...]:
    """Imported on demand, so that no process loads another service's science."""
    return tuple(_part(service, "step", "STAGES") or ())


def own_work(service: str) -> "Work | None":
    """What a service does beside its stages, or in their place."""
    work: Work | None = _part(service, "worker", "work")
    return work


def _part(service: str, module: str, name: str) -> Any:
    path = f"..{service}.{module}"
    return find_spec(path, __package__) and getattr(import_module(path, __package__), name)


def stage(name: str) -> Stage:
    service = next(s for s in NAMES if name in map(stage_name, INPUTS[s]))
    return next(each for each in stages(service) if each.name == name)
