"""What `silence` emits: the product `alerts.heartbeat`, and the notices of its alerts."""

from metstream.messages.alerts import Heartbeat, Notice
from metstream.messages.reference import Station
from metstream.runtime.records import Emission
from metstream.runtime.settings import Settings
from metstream.science.days import DayBoundary, utc_time

from ..episodes import Episode
from ..wording import notice_of


def heartbeat(now_ms: int, settings: Settings) -> Emission:
    now_s, interval_s = now_ms // 1000, settings.alerts_heartbeat_s
    product = Heartbeat(sender=settings.alerts_sender, time=utc_time(now_s), interval_s=interval_s)
    return Emission.of(product, now_s, now_ms)


def station_notice(entry: Station, seen_s: int, days: DayBoundary) -> Notice:
    """For one station, which was last heard from at `seen_s`."""
    return notice_of("silence", Episode(seen_s, seen_s, "Minor"), entry, days)


def outage_notice(since_s: int, silent: int, watched: int, days: DayBoundary) -> Notice:
    """For the whole network, in which `silent` of `watched` stations have stopped reporting."""
    episode = Episode(since_s, since_s, "Severe", {"stations": silent, "watched": watched})
    return notice_of("silence", episode, None, days)
