"""Real files through every service on Kafka, against independent answers and the file commands."""

import gzip
import json
from collections import defaultdict
from datetime import datetime, timedelta

import pytest

from metstream_services.registry import NAMES
from support.places import DATA, csv_rows, needs_data
from support.stack import contents, json_lines, metstream

pytestmark = needs_data

GEMPAK_FIELDS = {
    "PRES": "pressure_hpa",
    "HGHT": "height_gpm",
    "TEMP": "temperature_c",
    "DWPT": "dewpoint_c",
    "DRCT": "wind_direction_deg",
    "SPED": "wind_speed_ms",
}
GEMPAK_KINDS = {
    "TTAA": "standard",
    "TTCC": "standard",
    "TTBB": "significant_temperature",
    "TRPA": "tropopause",
    "TRPC": "tropopause",
    "MXWA": "max_wind",
    "MXWC": "max_wind",
    "PPBB": "significant_wind",
}


@pytest.mark.slow
def test_beijing_and_wuhan(served):
    cities = {"54511": "beijing", "57494": "wuhan"}
    files = [
        DATA / f"drought/stations/cma_{number}_{city}.csv.gz" for number, city in cities.items()
    ]
    flags = ("--stations", DATA / "drought/stations/stations.csv", "--reference", "1981-2010")
    served.run("calibrate", "drought", *files, *flags)
    served.run("ingest", *files, "--wait")
    products = contents(served.latest("drought.daily"))
    assert products == json_lines(metstream("drought", *files, *flags))
    months = json_lines(metstream("drought", *files, *flags, "--monthly"))
    assert (len(months), contents(served.latest("drought.monthly"))) == (2 * 12 * 69, months)
    replayed = served.replayed_alike("--services", "drought")
    assert (replayed["drought.daily"], len(replayed)) == (len(products), 4)

    days = {(day["station"], day["date"]): day for day in products}
    for number, city in cities.items():
        answers = csv_rows(DATA / f"drought/answers/daily_mci_assembled_{number}_{city}.csv.gz")
        pairs = [(days[number, row["date"]], row["mci"]) for row in answers if row["mci"]]
        errors = [
            abs(d["mci"] - float(mci)) for d, mci in pairs if not d["clipped"] and not d["filled"]
        ]
        assert len(errors) > 20_000
        # The answers take pressure from the elevation, and we take the observed one.
        assert sum(error <= 0.02 for error in errors) >= 0.999 * len(errors)
    spring = [
        day
        for (name, when), day in days.items()
        if name == "57494" and "2011-03" < when < "2011-06"
    ]
    worst = min(spring, key=lambda day: day["mci"])
    assert (worst["date"], worst["grade"]) == ("2011-03-18", 5)


def same_level(level, expected):
    for theirs, value in expected.items():
        ours = level[GEMPAK_FIELDS[theirs]]
        if ours is None or value is None:
            if ours != value:
                return False
        elif abs((ours - value + 180) % 360 - 180 if theirs == "DRCT" else ours - value) > 0.11:
            return False
    return True


@pytest.mark.slow
def test_the_worlds_ascents_of_7_november_2020(served):
    text, month = DATA / "soundings/fm35/global_2020110700.txt", ("--month", "2020-11")
    served.run("ingest", text, *month, "--wait")
    products = contents(served.latest("soundings.qc"))
    assert products == json_lines(metstream("soundings", text, *month))
    assert (len(products), served.latest("dead-letters")) == (294, [])
    assert served.replayed_alike() == {"soundings.qc": 294, "soundings.monthly": 294}

    ascents, compared, unmatched = {ascent["station"]: ascent for ascent in products}, 0, []
    with gzip.open(text.with_suffix(".decoded.jsonl.gz")) as file:
        for answer in map(json.loads, file):
            ascent = ascents[answer["station"]]
            assert ascent["time"] == answer["time"]
            for part, kind in GEMPAK_KINDS.items():
                for index, expected in enumerate(answer["parts"].get(part, [])):
                    wanted = "surface" if (part, index) == ("TTAA", 0) else kind
                    levels = [level for level in ascent["levels"] if wanted in level["kinds"]]
                    if "PRES" in expected:  # its winds by height need not match the text
                        compared += 1
                        if not any(same_level(level, expected) for level in levels):
                            unmatched.append((answer["station"], part, expected["PRES"]))
    assert compared > 17_000
    # 71934 sent 88999, no tropopause, so the answer's comes from a copy that the file lacks.
    assert unmatched == [("71934", "TRPC", 62.7), ("76394", "TTAA", 925)]


@pytest.mark.parametrize("tracks_first", [pytest.param(True, marks=pytest.mark.slow), False])
@pytest.mark.parametrize(
    ("days_file", "years", "answers"),
    [
        ("derived/taiwan_cwa_daily_20to20.csv", (2020, 2021), "taiwan_cwa_2020_2021_{}.csv"),
        pytest.param(
            "simulated/lekima_2019_daily.csv.gz",
            (2019,),
            "simulated_lekima_2019_{}.csv.gz",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_typhoon_days_and_indices(served, days_file, years, answers, tracks_first):
    folder = DATA / "typhoon"
    tracks = [folder / f"tracks/cma/CH{year}BST.txt" for year in years]
    for files in [tracks, [folder / days_file]][:: 1 if tracks_first else -1]:
        served.run("ingest", *files, "--wait")
    days, indices = (contents(served.latest(f"typhoon.{name}")) for name in ("days", "indices"))
    command = ("typhoon", folder / days_file, *(word for t in tracks for word in ("--tracks", t)))
    assert days == json_lines(metstream(*command, "--days"))
    assert indices == json_lines(metstream(*command))
    assert served.replayed_alike("--services", "typhoon")["typhoon.days"] == len(days)

    def values(rows):
        names = ("rain_mm", "wind_ms")
        return {(r["station"], r["date"], name): float(r[name]) for r in rows for name in names}

    expected_days = csv_rows(folder / "answers" / answers.format("days"))
    assert values(days) == pytest.approx(values(expected_days), abs=0.051)
    expected = csv_rows(folder / "answers" / answers.format("indices"))
    assert {(i["name"], i["period"]): i["index"] for i in indices if i["index"]} == pytest.approx(
        {(row["name"], row["period"]): float(row["index"]) for row in expected}, abs=1e-4
    )


@pytest.mark.slow
def test_guangzhous_hours_become_days(served):
    path = DATA / "rain/hourly/five_cities/GuangzhouPM20100101_20151231.csv.gz"
    served.run("ingest", path, "--station", "59287", "--timezone", "Asia/Shanghai", "--wait")
    hours = defaultdict(list)
    for row in csv_rows(path):
        local = datetime.fromisoformat("{year}-{month:0>2}-{day:0>2}T{hour:0>2}".format(**row))
        if row["precipitation"] != "NA":
            hours[(local + timedelta(hours=3)).date().isoformat()].append(
                float(row["precipitation"])
            )
    assert all(len(hours.pop(incomplete)) < 22 for incomplete in ("2010-01-01", "2016-01-01"))

    days = served.latest("station.days")
    assert {day["date"]: day["hours"] for day in days} == {d: len(v) for d, v in hours.items()}
    totals = {day: sum(values) for day, values in hours.items()}
    assert {day["date"]: day["rain_mm"] for day in days} == pytest.approx(totals, abs=1e-4)
    assert contents(served.latest("drought.daily")) == json_lines(
        metstream("drought", path, "--station", "59287")
    )


@pytest.mark.slow
def test_rain_rates_and_humidity_agree_live_replayed_and_from_files(stream, tmp_path):
    rain = DATA / "rain"
    hours = rain / "hourly/taiwan_codis/466920.csv.gz"
    logger = (rain / "one_minute/14321_20170322-20181218.dat", "--tips", "--station", "U")
    logger += ("--timezone", "-03:00", "--unit", "rain_mm=in")
    volume = (rain / "radar/Z_RADR_I_Z9577_20190809162900_O_DOR_SA_CAP.bin.bz2",)
    volume += ("--lat", "27.90", "--lon", "120.74", "--elevation", "734.7")
    # No real sounding matches a volume, so Nanjing's is given Lekima's date and a longer reach.
    listing = (rain / "soundings/58238_2014071112_uwyo.txt").read_text()
    (tmp_path / "nanjing.txt").write_text(listing.replace("11 Jul 2014", "09 Aug 2019"))
    stream.env |= {"METSTREAM_HUMIDITY_SOUNDING_KM": "500", "METSTREAM_HUMIDITY_GRID_KM": "5"}
    stream.serve(*NAMES)
    stream.run("ingest", *logger)
    assert "waiting for a sounding" in stream.run("ingest", hours, *volume, "--wait").stderr
    assert stream.status()["waiting_volumes"] == 1
    stream.run("ingest", "nanjing.txt", "--wait")

    def by_command(*arguments):
        return json_lines(stream.run(*arguments))

    statistics = by_command("rainrate", hours) + by_command("rainrate", *logger)
    assert contents(stream.latest("rain.statistics")) == statistics
    assert contents(stream.latest("humidity.stations")) == by_command("humidity", hours)
    assert contents(stream.latest("humidity.errors")) == by_command("humidity", hours, "--errors")
    (live,) = contents(stream.latest("humidity.volumes"))
    (from_file,) = by_command("humidity", *volume, "--sounding", "nanjing.txt", "--output", "h.nc")
    assert live | {"reference": "h.nc"} == from_file
    assert stream.replayed_alike()["humidity.stations"] == 1286

    (fit, *_) = by_command("calibrate", "humidity")
    stream.run("replay", "--into", f"{stream.namespace}-fit", "--services", "humidity", "--promote")
    (error,) = stream.latest("humidity.errors")
    assert fit["hours"] == 1286
    assert error["rmse_pct"] < fit["rmse"] < fit["paper_rmse"]
