"""The state that other programs read, and what the commands say is stale. All SIMULATED."""

import json
import re
import shlex

import pytest
from redis import Redis

from metstream.client import drought_state
from metstream.errors import UnreachableError
from metstream.runtime._latest import keep_latest, latest_key
from metstream.runtime.records import Outgoing
from support.simulated import day_of_hours, hubei_reference, hubei_year, write_csv
from support.stack import eventually, json_lines

STATION = "SIM-HUBEI"


def test_the_rolling_state_is_read_by_command_client_and_plain_redis(stream):
    stream.serve("intake", "surface", "drought")
    days = hubei_year()
    stream.send("reference", hubei_reference())
    stream.send("obs.daily", days[:-3] + days[-2:], partition=0)
    stream.send("obs.hourly", day_of_hours("2025-09-18", STATION, 2)[:5])
    stream.catch_up("intake", "surface", "drought")
    newest = stream.latest("drought.daily")[-1]

    state = drought_state(STATION, redis=stream.settings.redis, namespace=stream.namespace)
    expected = [None if day is days[-3] else day["rain_mm"] for day in days[-150:]]
    assert [day.rain_mm for day in state.days] == expected
    assert (state.days[-3].part_day_rain_mm, state.days[0].tmax_c) == (10, days[-150]["tmax_c"])
    assert (state.index, state.days[-1].mci) == (newest, newest["mci"])
    assert json_lines(stream.run("state", STATION)) == [state.model_dump(mode="json")]
    assert f"MCI {newest['mci']:.2f}" in stream.run("state", STATION, "--format", "table").stdout
    assert drought_state("nobody", redis=stream.settings.redis, namespace=stream.namespace) is None
    assert "no day of station nobody" in stream.run("state", "nobody", check=False).stderr

    key = f"{stream.namespace}:latest:drought.daily"
    with Redis.from_url(stream.settings.redis) as redis:
        assert json.loads(redis.hget(key, STATION)) == newest
        redis.delete(key, *redis.keys(f"{{{stream.namespace}:drought:*"))
        stream.send("obs.daily", days[-1] | {"date": "2025-09-21"})
        eventually(lambda: b"2025-09-21" in (redis.hget(key, STATION) or b""))


def test_the_newest_index_never_goes_back(servers):
    def write(redis, date, revision):
        value = f'{{"revision":{revision},"station":"a/b","date":"{date}"}}'.encode()
        keep_latest(
            redis, "never-back", "days", [Outgoing("days", 0, f"a/b/{date}".encode(), value)]
        )
        return tuple(json.loads(redis.hget(latest_key("never-back", "days"), "a/b")).values())[::2]

    with Redis.from_url(servers.redis) as redis:
        held = (1_790_000_000_005, "2025-01-02")
        for date, revision in (
            held[::-1],
            ("2025-01-01", held[0] + 1),
            ("2025-01-02", held[0] - 1),
        ):
            assert write(redis, date, revision) == held
        assert write(redis, "2025-01-02", held[0] + 1) == (held[0] + 1, "2025-01-02")


def test_the_client_says_when_redis_is_away():
    with pytest.raises(UnreachableError, match="cannot reach Redis"):
        drought_state(STATION, redis="unix:///nonexistent/redis.sock")


def test_the_replay_that_the_commands_give_mends_what_is_stale(served, tmp_path):
    """Cases 13 and 20."""
    station, fit = hubei_reference()
    days = [
        d | {"station": "YOUNG", "rain_mm": d["rain_mm"] * (d["date"] < "2025-06")}
        for d in hubei_year()
    ]
    days[-1]["issued"] = "2025-09-21T00:00:00Z"
    served.send("reference", [station, fit, station | {"station": "YOUNG"}])

    def ingest(rows):
        return served.run("ingest", write_csv(tmp_path / "days.csv", rows), "--wait").stderr

    def last_event():
        return [event for event in served.latest("drought.events") if not event["withdrawn"]][-1]

    assert "stale" not in ingest(days[30:])
    assert "drought: new calibrations (1)" in served.run("calibrations", "borrow", "YOUNG").stderr
    assert (last_event()["start"], last_event()["start_known"]) == ("2025-07-22", False)
    said = ingest([*days[:30], days[-1] | {"issued": None, "tmax_c": 40}])
    assert "late days (30)" in said and "Outranked: 1 day changed nothing" in said
    status = served.run("status").stdout
    assert "Outranked: 1 day" in status and "may be stale" in status

    replay = shlex.split(re.search(r"To mend them: metstream (.*)", status)[1])
    served.run(*replay)
    assert served.status("--wait")["stale"] is None
    served.run(*replay[:3], "--drop")
    event = last_event()
    assert event["start_known"] and event["start"] < "2025-07-01"
    opened = [a["incident"] for a in served.latest("alerts") if a["action"] != "cancel"]
    assert opened == [f"drought/YOUNG/{event['start']}"]
