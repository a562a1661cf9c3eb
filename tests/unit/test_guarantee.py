"""Whatever the order, batching or repetition, the last products equal a clean run's."""

from hypothesis import given
from hypothesis import strategies as st

from metstream.messages.topics import PRODUCT_TOPICS
from metstream_services.cli.demo import ascents
from support.memory import Pipeline
from support.simulated import TEMP_HEADERS, day_of_hours, hubei_reference, hubei_year

TOPICS = [topic.name for topic in PRODUCT_TOPICS if topic.name != "dead-letters"]
YEAR = hubei_year()
SETTLED, OPEN = YEAR[:-61], YEAR[-61:]
CORRECTED = {"issued": "2025-09-21T00:00:00Z"}


def observations():
    """Pairs of topic and message, and the corrections that replace some of them."""
    gauges = [{"station": f"G{n}", "lat": 26 + n / 5, "lon": 118.5} for n in range(5)]
    hours = [
        hour
        for n, gauge in enumerate(gauges)
        for day in ("2025-09-18", "2025-09-19")
        for hour in day_of_hours(day, gauge["station"], rain_mm=2.1 * n + 1, wind_ms=9.0 + n)
    ]
    fixes = [
        {"storm": "S", "time": f"2025-09-{day}T06:00:00Z", "lat": 26, "lon": lon, "wind_ms": 35}
        for day, lon in ((17, 124), (18, 120), (19, 117))
    ]
    first = [
        *(("reference", entry) for entry in gauges + hubei_reference()),
        *(("obs.daily", day) for day in OPEN),
        ("obs.daily", {"station": "G1", "date": "2025-09-18", "rain_mm": 260}),
        *(("obs.hourly", hour) for hour in hours),
        *(("obs.tracks", fix) for fix in fixes),
    ]
    corrections = [
        ("obs.daily", OPEN[0] | CORRECTED | {"rain_mm": 55.5}),
        ("obs.daily", OPEN[40] | CORRECTED | {"rain_mm": None}),
        ("obs.hourly", hours[30] | CORRECTED | {"rain_mm": 999}),
        ("obs.tracks", fixes[2] | CORRECTED | {"lon": 135}),
    ]
    return first, corrections


def finals(pipeline):
    return {topic: pipeline.final(topic) for topic in TOPICS}


def start():
    pipeline = Pipeline()
    pipeline.send("reference", hubei_reference())
    pipeline.send("obs.daily", SETTLED)
    return pipeline


def send_all(pipeline, pairs):
    for topic in dict.fromkeys(topic for topic, _ in pairs):
        messages = [message for own, message in pairs if own == topic]
        if topic == "obs.soundings":
            pipeline.send(topic, "\x03".join(messages).encode(), TEMP_HEADERS)
        else:
            pipeline.send(topic, messages)


@given(st.randoms(use_true_random=True), st.integers(8, 80))
def test_shuffled_repeated_and_corrected_input_ends_as_a_clean_run(random, batch_size):
    first, corrections = observations()
    lines = "\n".join(ascents.bulletins()).split("\n")
    first += [("obs.soundings", line) for line in lines if line.startswith("TT")]
    clean = start()
    send_all(clean, first + corrections)
    assert all(finals(clean).values())

    jumbled = first + corrections + random.sample(first, 60)
    random.shuffle(jumbled)
    stream = start()
    for index in range(0, len(jumbled), batch_size):
        send_all(stream, jumbled[index : index + batch_size])
    assert finals(stream) == finals(clean)
