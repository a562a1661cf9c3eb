"""SIMULATED JSON and Avro in a network's own field names, through Kafka and the gateway."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from support.administrator import Administrator
from support.gateway import TOKEN, WRITER, RunningGateway
from support.schema_registry import SchemaRegistry, array_of, record_of

START = datetime(2021, 7, 19, 13, tzinfo=UTC)  # the first hour of 20 July in Beijing
HOURS = array_of(record_of("Obs", id="string", at="long", tips="int", volts="float"))
MAPPING = {
    "fields": {"station": "id", "time": "at", "rain_mm": "tips"},
    "units": {"rain_mm": "0.1mm"},
    "time_format": "epoch_s",
}


def day_of(station, tips):
    times = (int((START + timedelta(hours=hour)).timestamp()) for hour in range(24))
    return [{"id": station, "at": time, "tips": tips, "volts": 12.5} for time in times]


@pytest.mark.slow
def test_topics_copies_posts_retries_and_a_replay_read_alike(stream, servers):
    north, copied = (f"{stream.namespace}_{name}" for name in ("north", "copied"))
    admin = Administrator(stream.kafka)
    for name in (north, copied):
        admin.create(name, configs={"retention.ms": "-1"})
    inputs = {"kafka_inputs": {"obs.hourly": [north, copied]}, "kafka_copies": [copied]}
    stream.settings = stream.settings.model_copy(update=inputs)
    stream.env |= {f"METSTREAM_{name.upper()}": json.dumps(own) for name, own in inputs.items()}
    mapping = MAPPING | {"topics": [north, copied]}
    stream.env["METSTREAM_MAPPINGS"] = json.dumps({"aws": mapping})
    traced = day_of("D", 4)
    traced[5]["tips"] = "tr"

    def rain_by_station():
        stream.catch_up("intake", "surface")
        return {day["station"]: day["rain_mm"] for day in stream.latest("station.days")}

    with SchemaRegistry() as registry:
        stream.env["METSTREAM_SCHEMA_REGISTRY"] = registry.url
        admin.send(north, day_of("A", 1), registry.serialize(HOURS, day_of("B", 2)), traced)
        admin.send(copied, registry.serialize(HOURS, day_of("C", 3)))
        stream.serve("intake", "surface")
        site = RunningGateway(servers, stream.namespace, stream.folder, gateway_token=TOKEN)
        site.env |= stream.env
        with site:
            answers = [
                site.http.post(path, json=day_of("E", 5), headers=WRITER | {"mapping": name})
                for path, name in [("/observations/hourly", "aws"), ("/observations", "other")]
            ]
        assert answers[0].json()["accepted"] == 24
        assert "no mapping in the settings is called 'other'" in answers[1].json()["detail"]
        expected = {"A": 2.4, "B": 4.8, "C": 7.2, "D": 9.2, "E": 12}
        assert rain_by_station() == expected
        (letter,) = stream.latest("dead-letters")
        assert letter["cause"] == "tips: 'tr' is not a number"

        stream.env["METSTREAM_MAPPINGS"] = json.dumps({"aws": mapping | {"trace": "tr"}})
        assert "Sent again: 1" in stream.run("dead-letters", "retry").stderr
        assert rain_by_station() == expected
        assert {day["hours"] for day in stream.latest("station.days")} == {24}
        assert stream.replayed_alike("--services", "surface") == {"station.days": 5}
