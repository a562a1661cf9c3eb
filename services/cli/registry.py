"""The services, each listed after those that feed it."""

from importlib import import_module

from metstream.errors import InputError
from metstream.messages import topics
from metstream.runtime.step import Service

INTAKE = "intake"

INPUTS: dict[str, tuple[str, ...]] = {
    INTAKE: tuple(topic.name for topic in topics.INPUT_TOPICS),
    "surface": (topics.PACKS_SURFACE,),
    "drought": (topics.PACKS_DROUGHT, topics.PACKS_PROVINCES),
    "soundings": (topics.PACKS_SOUNDINGS,),
    "typhoon": (topics.PACKS_TYPHOON,),
    "rainrate": (topics.PACKS_RAINRATE,),
    "humidity": (topics.PACKS_HUMIDITY, topics.PACKS_VOLUMES),
}
NAMES = tuple(INPUTS)


def check_name(name: str) -> None:
    if name not in NAMES:
        raise InputError(f"{name!r} is not a service; choose from {', '.join(NAMES)}")


def stage_name(topic: str) -> str:
    """The stage that a topic of packs feeds. A service's first stage has its name."""
    return topic.removeprefix("packs.")


def stages(service: str) -> tuple[Service, ...]:
    """Imported on demand, so that no process loads another service's science."""
    found: tuple[Service, ...] = import_module(f"..{service}.step", __package__).STAGES
    return found


def stage(name: str) -> Service:
    service = next(s for s in NAMES if name in map(stage_name, INPUTS[s]))
    return next(each for each in stages(service) if each.name == name)
