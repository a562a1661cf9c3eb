"""The ids of server-sent events."""

from metstream_services.gateway.api.events import event_id


def test_an_events_id_keeps_each_offset_at_its_partitions_position():
    offsets = {("alerts", 0): 7, ("alerts", 1): 2, ("alerts", 4): 1, ("station.days", 0): 3}
    assert event_id(offsets) == "alerts:7-2-0-0-1~station.days:3"
