"""The services, each listed after those that feed it."""

from importlib import import_module

from metstream.errors import InputError
from metstream.messages import topics
from metstream.runtime.step import Service

INTAKE = "intake"

INPUTS: dict[str, tuple[str, ...]] = {
    INTAKE: tuple(topic.name for topic in topics.INPUT_TOPICS),
    "surface": (topics.PACKS_SURFACE,),
    "drought": (topics.PACKS_DROUGHT,),
    "soundings": (topics.PACKS_SOUNDINGS,),
    "typhoon": (topics.PACKS_TYPHOON,),
}
NAMES = tuple(INPUTS)


def check_name(name: str) -> None:
    if name not in NAMES:
        raise InputError(f"{name!r} is not a service; choose from {', '.join(NAMES)}")


def stateful_service(name: str) -> Service:
    """Imported on demand, so that no process loads another service's science."""
    service: Service = import_module(f"..{name}.step", __package__).SERVICE
    return service
