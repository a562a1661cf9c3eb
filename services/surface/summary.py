"""What the hours at hand say of many days."""

from functools import cached_property

import numpy as np

from metstream.messages.hours import AT
from metstream.science.arrays import Bools, Floats, Ints
from metstream.science.surface.checks import HOURLY_LIMITS, sound_values
from metstream.science.surface.daily import days_from_hours


class Summary(dict[str, Floats]):
    """As a mapping, each field's sound hours. Like all else here they are worked out when used."""

    def __init__(self, hours: Floats) -> None:
        self.hours = hours
        self._values: dict[str, tuple[Floats, Ints]] = {}

    def __missing__(self, field: str) -> Floats:
        self[field] = sound_values(self.hours[:, AT[field]], HOURLY_LIMITS[field])
        return self[field]

    def value(self, field: str) -> tuple[Floats, Ints]:
        """A daily value from however many hours there are, and their number."""
        if field not in self._values:
            self._values[field] = days_from_hours(field, self)
        return self._values[field]

    @cached_property
    def counts(self) -> Ints:
        return hour_counts(self.hours)

    @cached_property
    def position(self) -> Floats:
        """The latitudes and longitudes of the last hours that have one."""
        backwards = self.hours[:, :, ::-1]
        last = np.argmin(np.isnan(backwards[:, AT["lat"]]), axis=1)
        return backwards[np.arange(len(last)), AT["lat"] : AT["lon"] + 1, last].T

    @property
    def has_trace(self) -> Bools:
        return np.asarray((self.hours[:, AT["rain_trace"]] == 1).any(axis=1))

    @property
    def has_fault(self) -> Bools:
        is_faulty = np.zeros(self.hours[:, 0].shape, bool)
        for field in HOURLY_LIMITS:
            is_faulty |= np.isnan(self[field]) != np.isnan(self.hours[:, AT[field]])
        return np.asarray(is_faulty.any(axis=1))


def hour_counts(hours: Floats) -> Ints:
    counts: Ints = np.count_nonzero(~np.isnan(hours[:, AT["arrival_ms"]]), axis=1)
    return counts
