"""The regions that have an index, and which stations count in each."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from metstream.messages.reference import NETWORK, Station, content_version
from metstream.runtime.settings import Settings

from .state import ListedStation


class Regions:
    """The whole network, its provinces and the user's own regions, with the station list."""

    def __init__(self, network: Mapping[str, Station | ListedStation], settings: Settings) -> None:
        """Raises InputError if a region's file cannot be used."""
        from metstream.formats.regions import region_of  # Shapely, and every reader

        self.network = network
        counting = settings.typhoon_stations
        self._counting = None if counting is None else region_of(counting)
        self._own = {name: region_of(source) for name, source in settings.typhoon_regions.items()}

    def of(self, station: str, lat: float | None, lon: float | None) -> list[str]:
        """The regions in whose sums and maxima a station counts."""
        if self._counting and not self._counting.holds(station, lat, lon):
            return []
        province = self.network[station].province if station in self.network else None
        # A region of the user's takes the place of a province of its name.
        provinces = [province] if province and province not in self._own else []
        own = (name for name, region in self._own.items() if region.holds(station, lat, lon))
        return [NETWORK, *provinces, *sorted(own)]

    @cached_property
    def station_versions(self) -> dict[str, str]:
        return {name: self.network[name].version for name in sorted(self.network)}

    @cached_property
    def region_versions(self) -> dict[str, str]:
        """For each region, one version that covers all of its entries."""
        members = defaultdict(list)
        for name, version in self.station_versions.items():
            for region in self.of(name, self.network[name].lat, self.network[name].lon):
                members[region].append(version)
        return {region: content_version("".join(each)) for region, each in members.items()}
