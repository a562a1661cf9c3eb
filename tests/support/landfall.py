"""Five SIMULATED gauges in a row in Fujian, and a storm that sits on the first."""

from support.memory import Pipeline

STATIONS = [
    {
        "station": f"T{n}",
        "lat": 26 + n / 10,
        "lon": 118.0,
        "province": "福建" if n < 4 else "Zhejiang",
    }
    for n in range(5)
]


def track(day="2021-09-12", storm="S1", lon=118.0, **fields):
    times = [f"{day}T{hour:02}:00:00Z" for hour in (0, 6, 12)]
    return [
        {"storm": storm, "time": t, "lat": 26, "lon": lon, "wind_ms": 30, **fields} for t in times
    ]


def reports(day="2021-09-12", rain_mm=(200, 100, 40, 40, 60), wind_ms=(20, 10, 5, 5, 5)):
    return [
        {"station": f"T{n}", "date": day, "rain_mm": rain, "wind_max_ms": wind}
        for n, (rain, wind) in enumerate(zip(rain_mm, wind_ms, strict=True))
    ]


def run(fixes=None, days=None, **settings):
    pipeline = Pipeline(**settings)
    pipeline.send("reference", STATIONS)
    pipeline.send("obs.tracks", fixes or track())
    pipeline.send("obs.daily", days or reports())
    return pipeline


def indices(pipeline):
    return {key: product["index"] for key, product in pipeline.final("typhoon.indices").items()}
