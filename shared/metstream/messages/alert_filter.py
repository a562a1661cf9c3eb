"""Which alerts a subscriber wants. Webhooks and the client choose alike."""

from collections.abc import Mapping
from typing import Any

from .alerts import SEVERITIES, Hazard, Severity
from .fields import Input, StationId
from .products import Mode
from .reference import RegionName


class Places(Input):
    """The regions and stations that a subscriber wants.

    With neither regions nor stations, all. With both, those in either.
    """

    regions: frozenset[RegionName] = frozenset()
    stations: frozenset[StationId] = frozenset()
    except_stations: frozenset[StationId] = frozenset()

    def covers(self, station: str, province: str | None) -> bool:
        return station not in self.except_stations and (
            not (self.regions or self.stations)
            or station in self.stations
            or province in self.regions
        )


class AlertFilter(Places):
    """The hazards, severities and places that a subscriber wants."""

    hazards: frozenset[Hazard] = frozenset()
    min_severity: Severity = "Minor"
    modes: frozenset[Mode] = frozenset({"live"})

    def wants(self, record: Mapping[str, Any], is_followed: bool) -> bool:
        """Whether the subscriber should get this alert.

        A hazard is followed from the first message taken to its Cancel, whatever it becomes.
        """
        if record["mode"] not in self.modes:
            return False
        if is_followed or record["hazard"] == "test":
            return True
        return (
            (not self.hazards or record["hazard"] in self.hazards)
            and SEVERITIES.index(record["severity"]) >= SEVERITIES.index(self.min_severity)
            and (not record["station"] or self.covers(record["station"], record["province"]))
        )
