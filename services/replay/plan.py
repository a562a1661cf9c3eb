"""What a replay is to do: its services, its days and its settings."""

import re
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from pydantic import BaseModel

from metstream.messages._topology import PIPELINE, feeders_of, stages_of
from metstream.runtime.settings import Settings
from metstream.science.days import DAY_S, day_number

# The products of each stage that is replayed.
PRODUCTS = {
    stage.name: tuple(product.topic for product in stage.emits)
    for stage in PIPELINE
    if stage.replayed
}
SERVICES = tuple(dict.fromkeys(stage.service for stage in PIPELINE))
# A service's settings start with its name. Of those of alerts, only the rules bear on results.
_COMPUTING = re.compile(
    rf"horizon_days|alerts_rules|(day|{'|'.join(name for name in SERVICES if name != 'alerts')})_.*"
)
_SHORT_MEMORY = {name for name in SERVICES if all(stage.short_memory for stage in stages_of(name))}
_MARGIN_DAYS = 34
_PERIOD = re.compile(r"\d{4}(-\d\d){0,2}(?=T|$)")
# Which part of a product's key is its period, where that is not the last. None: it has none.
_PERIOD_PART = {"typhoon.storms": 0, "rain.statistics": None, "humidity.errors": None}


class Plan(BaseModel):
    """A replay's options, as stored. Its stages and topics follow from them and the pipeline."""

    live: str
    first: date | None
    last: date | None
    services: list[str]
    calibrations: list[str]  # their versions
    settings: dict[str, Any]  # those that differ from the defaults
    partial: bool

    @cached_property
    def stages(self) -> list[str]:
        """The stages that must run, each after those that feed it."""
        needed = {name for own in self.services for name in (own, *feeders_of(own))}
        return _stages_of([name for name in SERVICES if name in needed])

    @cached_property
    def products(self) -> dict[str, str]:
        """The topics that it gives, each with its stage."""
        return {topic: stage for stage in _stages_of(self.services) for topic in PRODUCTS[stage]}

    @property
    def is_whole(self) -> bool:
        """Whether it takes in all input, so that its state could go on as the live one."""
        is_cut = bool(self.first or self.last) and set(self.services) <= _SHORT_MEMORY
        return not is_cut and not self.partial

    def takes_day(self, day: int) -> bool:
        """Whether observations of this day can bear on the products in the range."""
        if not set(self.services) <= _SHORT_MEMORY:
            return True
        first, last = day_number(self.first or date.min), day_number(self.last or date.max)
        return first - _MARGIN_DAYS <= day <= last + _MARGIN_DAYS

    def covers(self, topic: str, key: str, time_s: int) -> bool:
        """Whether the product's own day, month or year lies in the range, or reaches into it."""
        part = _PERIOD_PART.get(topic, -1)
        is_subject_alone = "/" not in key and topic != "alerts"
        if part is None or is_subject_alone or not (self.first or self.last):
            return True
        found = _PERIOD.match(key.split("/")[part]) if topic != "alerts" else None
        period = found[0] if found else str(date(1970, 1, 1) + timedelta(time_s // DAY_S))
        first, last = str(self.first or date.min), str(self.last or date.max)
        return first[: len(period)] <= period <= last[: len(period)]


def _stages_of(services: list[str]) -> list[str]:
    return [stage.name for own in services for stage in stages_of(own) if stage.replayed]


def changed_settings(settings: Settings) -> dict[str, Any]:
    """The settings that bear on results and differ from their defaults."""
    given = settings.model_dump(mode="json", exclude_defaults=True)
    return {
        name: sorted(value) if isinstance(getattr(settings, name), frozenset) else value
        for name, value in given.items()
        if _COMPUTING.fullmatch(name)
    }
