from itertools import permutations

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
    (ascent,) = pipeline.send("reference", entry)["soundings.qc"]
    assert (ascent["lat"], ascent["reasons"]["elevation_m"]) == (54.53, "not in the station list")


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
    (ascent,) = Pipeline().send("obs.soundings", message)["soundings.qc"]
    (finding,) = ascent["findings"]
    assert ascent["time"] == "2020-11-07T00:00:00Z"
    assert (finding["clause"], finding["value"], finding["threshold"]) == ("4.3.2.2", 25, 0)
    faulty = ascent["levels"][finding["levels"][0]]
    assert (faulty["temperature_c"], faulty["flags"]["temperature_c"]) == (25, 2)
