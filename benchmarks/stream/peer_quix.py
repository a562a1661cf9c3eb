"""Quix Streams with its default state: RocksDB, backed by a changelog topic."""

import sys
from typing import Any

from peer_days import HORIZON_DAYS, Clock, Hour, day_of, upsert
from quixstreams import Application, State

broker, source, sink, hours, folder = sys.argv[1:6]
clock = Clock(int(hours))
app = Application(
    broker, consumer_group=sink, auto_offset_reset="earliest", state_dir=folder, loglevel="WARNING"
)


def take(value: dict[str, Any], state: State) -> dict[str, Any] | None:
    hour = Hour.model_validate(value)
    day = day_of(hour)
    # State lies under the record's key. A station keeps to one centre, so bulletins need no
    # `group_by`, which would send every hour through another topic.
    name = f"{hour.station}/{day}"
    stored = state.get(name, {})
    if not stored:
        state.delete(f"{hour.station}/{day - HORIZON_DAYS - 1}")
    product = upsert(stored, hour, day)
    state.set(name, stored)
    clock.tick()
    if not clock.left:
        app.stop()
    return product


frame = app.dataframe(app.topic(source, value_deserializer="json"))
if "--bulletins" in sys.argv:
    frame = frame.apply(lambda bulletin: bulletin, expand=True)
frame = frame.apply(take, stateful=True).filter(bool)
frame.to_topic(app.topic(sink, value_serializer="json"), key=lambda day: day["station"])
app.run()
