"""Joining, correcting and checking ascents as their reports arrive."""

from itertools import permutations

import pytest

from support.ascents import ascent, at, bufr, flagged
from support.memory import Pipeline

MONTH = [("month", b"2020-11")]
PARTS = {
    "A": "TTAA 07001 10035 99025 10619 13001 85603 06857 18511 88999 77999=",
    "B": "TTBB 07008 10035 00025 10619 11850 06857 21212 00025 13001=",
    "C": "TTCC 07001 10035 70854 63575 24502 88999 77999=",
    "D": "TTDD 0700/ 10035 11700 63575=",
}
KEY = "10035/2020-11-07T00:00:00Z"


def send(pipeline, text):
    return pipeline.send("obs.soundings", text.encode(), MONTH)["soundings.qc"]


def test_parts_join_as_they_arrive_in_any_order():
    finals = []
    for order in permutations(PARTS.values()):
        pipeline = Pipeline()
        assert [len(send(pipeline, text)[0]["parts"]) for text in order] == [1, 2, 3, 4]
        finals.append(pipeline.final("soundings.qc")[KEY])
    assert all(final == finals[0] for final in finals)
    assert finals[0]["findings"] == []  # nothing is inferred across the missing 850 to 70 hPa
    assert [(level["pressure_hpa"], level["kinds"]) for level in finals[0]["levels"]] == [
        (1025, ["surface", "significant_temperature", "significant_wind"]),
        (850, ["standard", "significant_temperature"]),
        (70, ["standard", "significant_temperature"]),
    ]


def test_the_higher_correction_wins_whenever_it_comes_and_nil_erases_nothing():
    pipeline = Pipeline()
    for mark, temperature in (("CCB", "07057"), ("CCA", "07257"), ("RRA", "07457")):
        send(pipeline, f"USDL01 EDZW 070000 {mark}\n" + PARTS["A"].replace("06857", temperature))
    assert send(pipeline, "USDL01 EDZW 070000 CCC\nTTAA 07001 10035 NIL=") == []
    assert pipeline.final("soundings.qc")[KEY]["levels"][1]["temperature_c"] == 7.0


def test_a_repeat_emits_nothing_and_a_station_entry_revises():
    pipeline = Pipeline()
    send(pipeline, PARTS["A"])
    assert send(pipeline, PARTS["A"]) == []
    entry = {"station": "GMM00010035", "lat": 54.53, "lon": 9.55}
    (product,) = pipeline.send("reference", entry)["soundings.qc"]
    assert (product["lat"], product["reasons"]["elevation_m"]) == (
        54.53,
        "neither reported nor in the station list",
    )


def test_a_backfilled_ascent_is_counted_and_still_joined():
    pipeline = Pipeline()
    send(pipeline, PARTS["A"].replace("07001", "27001"))
    for text in PARTS.values():
        send(pipeline, text)
    assert len(pipeline.final("soundings.qc")[KEY]["parts"]) == 4
    assert pipeline.counts("soundings")["late_ascents"] == 1


def test_a_decoded_ascent_is_checked_and_its_findings_point_at_levels():
    levels = [
        {"kinds": ["standard"], "pressure_hpa": 400, "temperature_c": 25.0},
        {"kinds": ["standard"], "pressure_hpa": 500, "temperature_c": -10},
    ]
    message = {"station": "10035", "time": "2020-11-07T08:00:00+08:00", "levels": levels}
    (product,) = Pipeline().send("obs.soundings", message)["soundings.qc"]
    finding = product["findings"][0]
    assert product["time"] == "2020-11-07T00:00:00Z"
    assert (finding["clause"], finding["value"], finding["threshold"]) == ("4.3.2.2", 25, 0)
    faulty = product["levels"][finding["levels"][0]]
    assert (faulty["temperature_c"], faulty["flags"]["temperature_c"]) == (25, 3)
    assert faulty["corrections"] == {"temperature_c": -25}


def test_what_the_stations_correction_changed_is_flag_4_in_either_order():
    original = "USDL01 EDZW 070000\n" + PARTS["A"]
    correction = "USDL01 EDZW 070000 CCA\n" + PARTS["A"].replace("18511", "19511")
    for order in ((original, correction), (correction, original)):
        pipeline = Pipeline()
        for text in order:
            send(pipeline, text)
        product = pipeline.final("soundings.qc")[KEY]
        assert flagged(product) == {(850, "wind_direction_deg"): 4}
        assert at(product, 850)["wind_direction_deg"] == 195


def test_one_ascent_in_two_formats_is_one_ascent_and_the_fuller_is_checked():
    coded, finals = bufr(ascent()["levels"]), []
    for order in ((coded, PARTS["A"].encode(), coded), (PARTS["A"].encode(), coded)):
        pipeline = Pipeline()
        for value in order:
            pipeline.send("obs.soundings", value, MONTH)
        finals.append(pipeline.final("soundings.qc"))
        assert pipeline.final("soundings.monthly")["10035/2020-11"]["ascents"] == 1
    assert finals[0] == finals[1]
    product = finals[0][KEY]
    assert (product["parts"], product["unused_parts"]) == (["bufr-lower"], ["TTAA"])
    assert (product["launch_time"], flagged(product)) == ("2020-11-06T23:15:00Z", {})


@pytest.mark.parametrize(("place", "faults"), [("99452 70250 14755", 0), ("99452 11000 17050", 1)])
def test_a_ship_in_the_gobi_is_found_out(place, faults):
    (product,) = send(Pipeline(), f"UUAA DBLK 07001 {place} 99015 12420 27010 88999 77999=")
    assert [f["message"] for f in product["findings"]] == ["the ship is far inland"] * faults


def test_the_month_counts_ascents_missing_parts_and_flags_and_follows_corrections():
    pipeline = Pipeline()
    for text in PARTS.values():
        send(pipeline, text)
    next_day = PARTS["A"].replace("07001", "08001")
    send(pipeline, next_day.replace("18511", "18500"))
    month = pipeline.final("soundings.monthly")["10035/2020-11"]
    assert month["ascents"] == 2
    assert month["parts_missing"] == {"TTAA": 0, "TTBB": 1, "TTCC": 1, "TTDD": 1}
    # The surface has five values and each standard level six: 17 and 11.
    assert (month["values"], month["flags"]["1"]) == (28, 2)
    assert month["checks"] == {"wind_pair": {"ascents": 1, "values": 2, "rate": 0.071429}}
    send(pipeline, "USDL01 EDZW 080000 CCA\n" + next_day)
    month = pipeline.final("soundings.monthly")["10035/2020-11"]
    assert (month["ascents"], month["checks"], month["flag_rate"]) == (2, {}, 0)
