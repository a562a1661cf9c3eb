import json

import pytest

from support.memory import Pipeline

DAY = {"station": "54511", "date": "2021-07-20", "rain_mm": 1.5}
HOUR = {"station": "54511", "time": "2021-07-20T08:00:00+08:00"}


@pytest.mark.parametrize(
    ("topic", "value", "reason", "cause"),
    [
        ("obs.daily", b"\xff\xfe\x00garbage", "undecodable", "not JSON"),
        ("obs.daily", None, "undecodable", "empty"),
        ("obs.daily", b'{"station": "54511", "da', "undecodable", "not JSON: EOF"),
        ("obs.daily", b"[" * 5000, "undecodable", "recursion limit"),
        (
            "obs.daily",
            b'{"station": "1", "date": "2021-07-20", "rain_mm": NaN}',
            "invalid",
            "finite",
        ),
        (
            "obs.daily",
            DAY | {"rain_mm": "1.5"},
            "invalid",
            "rain_mm: Input should be a valid number",
        ),
        ("obs.daily", DAY | {"rain": 2}, "invalid", "rain: not a field"),
        ("obs.daily", DAY | {"station": " "}, "invalid", "station:"),
        ("obs.daily", DAY | {"lat": 30}, "invalid", "lat and lon must come together"),
        ("obs.daily", DAY | {"date": "0021-07-20"}, "invalid", "year must be from 1800"),
        ("obs.daily", DAY | {"date": "2201-07-20"}, "future", "more than a day after its arrival"),
        ("obs.daily", DAY | {"issued": "2201-07-20T00:00:00Z"}, "future", "issued:"),
        ("obs.hourly", HOUR | {"time": "2021-07-20T08:00:00"}, "invalid", "timezone"),
        ("obs.hourly", HOUR | {"time": "2021-07-20T08:30:15Z"}, "invalid", "whole minute"),
        (
            "obs.tracks",
            {"storm": "S", "time": HOUR["time"], "lat": 120, "lon": 25},
            "invalid",
            "lat:",
        ),
        ("obs.soundings", b"hello", "undecodable", "no TEMP report"),
        ("obs.soundings", b"BUFR\x00\x01", "undecodable", "the message is cut short"),
        ("reference", {"station": "1", "province": "all"}, "invalid", "whole network"),
    ],
)
def test_bad_input_becomes_one_dead_letter_with_its_cause(topic, value, reason, cause):
    products = Pipeline().send(topic, value)
    assert list(products) == ["dead-letters"]
    (letter,) = products["dead-letters"]
    assert (letter["reason"], letter["origin"]) == (reason, f"{topic}/0/1")
    assert cause in letter["cause"]


def test_a_bad_row_does_not_sink_its_bulletin():
    bad = DAY | {"date": "yesterday"}
    products = Pipeline().send("obs.daily", [DAY, bad, DAY | {"date": "2021-07-21"}])
    assert len(products["station.days"]) == 2
    (letter,) = products["dead-letters"]
    assert (letter["origin_row"], json.loads(letter["payload"])) == (1, bad)


def test_a_long_payload_is_cut_and_bytes_survive():
    (letter,) = Pipeline().send("obs.daily", b"\xff" * 1_000_000)["dead-letters"]
    assert (letter["payload_encoding"], letter["payload_truncated"]) == ("base64", True)
    assert letter["payload"].startswith("////")
    assert len(letter["payload"]) < 100_000


@pytest.mark.parametrize("name", ["0-20000-0-54511", "CHM00054511", 54511, " 54511 "])
def test_the_forms_of_a_wmo_number_are_one_station(name):
    (day,) = Pipeline().send("obs.daily", DAY | {"station": name})["station.days"]
    assert day["station"] == "54511"
