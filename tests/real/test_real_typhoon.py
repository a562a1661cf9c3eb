"""Real tracks and stations, against the facts in the reference data's SOURCES.md."""

import gzip
from collections import defaultdict
from datetime import date

import pytest

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from support.memory import Pipeline
from support.places import DATA, needs_data
from support.simulated import as_json
from support.stack import contents, json_lines, metstream

pytestmark = needs_data
FOLDER = DATA / "typhoon"


def messages(path, **options):
    reading = read_file(FOLDER / path, ReadOptions(**options))
    assert reading.refused == []
    return [entry.message for entry in reading.entries]


def cut(pattern, path, keep):
    """The header and some lines of a table, in a file of their own."""
    header, *lines = gzip.decompress(next(FOLDER.glob(pattern)).read_bytes()).decode().splitlines()
    path.write_text("\n".join([header, *filter(keep, lines)]), encoding="utf-8")
    return path


def test_every_best_track_is_read_whole():
    storms = defaultdict(list)
    for path in (FOLDER / "tracks/cma").iterdir():
        for fix in messages(path):
            assert fix.storm.startswith(path.name[2:6])
            storms[fix.storm].append(fix)
    assert (len(storms), sum(map(len, storms.values()))) == (2365, 68_998)
    firsts = [fixes[0] for fixes in storms.values()]
    assert sum(fix.sub_centre for fix in firsts) == 48
    assert sum(fix.name is None for fix in firsts) == 544 + 1  # one header has no name at all
    early = {fix.name.title() for fix in firsts if fix.time.year < int(fix.storm[:4])}
    assert early == {"Alice", "Bolaven", "Pabuk"}
    late = {own[0].name for storm, own in storms.items() if own[-1].time.year > int(storm[:4])}
    assert late >= {"Hester", "Harriet", "Soulik"}
    assert {fix.number for fix in firsts} >= {"7127,7128", "8919,8120"}
    older = {fix.storm for fix in messages("tracks/cma_older_edition/CH2017BST.txt")}
    assert older == {storm for storm in storms if storm.startswith("2017")}


def test_nmcs_yagi_equals_the_best_tracks():
    def values(fixes):
        return [
            (f.time, f.lat, f.lon, f.pressure_hpa, f.wind_ms) for f in fixes if f.number == "2411"
        ]

    yagi = values(messages("tracks/realtime/nmc_view_3275487_yagi_2024.jsonp"))
    assert len(yagi) == 36
    assert yagi == values(messages("tracks/cma/CH2024BST.txt"))


def test_the_other_tracks():
    doksuri = messages("tracks/realtime/istrongcloud_202305.json")[0]
    assert (doksuri.time.isoformat(), doksuri.lat, doksuri.lon) == (
        "2023-07-21T00:00:00+00:00",
        13.9,
        132.8,
    )
    ibtracs = messages("tracks/ibtracs/ibtracs.ACTIVE.list.v04r00.csv")
    assert (len(ibtracs), sum(fix.name == "Ewiniar" for fix in ibtracs)) == (95, 27)
    bulletins = messages("tracks/realtime/babj_wtpq20_202405.txt", month=date(2024, 5, 1))
    assert [(f.storm, f.time.day, f.time.hour) for f in bulletins] == [
        ("2024-TD01", 24, 21),
        ("202401", 26, 6),
    ]


def test_jtwcs_storms_find_their_best_tracks_by_time_and_place():
    pipeline = Pipeline()
    decks = [fix for path in FOLDER.glob("tracks/jtwc/*") for fix in messages(path)]
    best = messages("tracks/cma/CH2014BST.txt")
    gauges = [
        {
            "station": f"{fix.storm}-{n}",
            "date": str(fix.time.date()),
            "lat": fix.lat,
            "lon": fix.lon,
            "rain_mm": 60,
        }
        for fix in decks[::8]
        for n in range(4)
    ]  # SIMULATED, under the storms
    pipeline.send("obs.daily", gauges)
    for fixes in (decks, best):
        pipeline.send("obs.tracks", list(map(as_json, fixes)))
    names = {fix.storm: fix.name for fix in best}
    storms = pipeline.newest["typhoon.storms"].values()
    assert {s["storm"]: names[s["replaced_by"]] for s in storms if s["withdrawn"]} == {
        "WP012014": "Lingling",
        "WP092014": "Rammasun",
        "WP102014": "Matmo",
        "WP152014": "Kalmaegi",
    }


@pytest.mark.slow
def test_in_fa_and_chanthu_live_end_as_a_clean_run_on_the_best_track(served, tmp_path):
    def in_a_storm(line):
        return (
            "2021-07-18" <= line[:10] <= "2021-07-28" or "2021-09-09" <= line[:10] <= "2021-09-18"
        )

    hours_file = cut("obs/taiwan_cwa_hourly_*", tmp_path / "hours.csv", in_a_storm)
    by_time = defaultdict(list)
    for hour in messages(hours_file):
        by_time[hour.time, "obs.hourly"].append(as_json(hour))
    for number in ("202106", "202114"):
        for fix in messages(f"tracks/realtime/istrongcloud_{number}.json"):
            by_time[fix.time, "obs.tracks"].append(as_json(fix))
    served.send_in_turn([(topic, by_time[time, topic]) for time, topic in sorted(by_time)])
    served.status("--wait")
    assert [storm["storm"] for storm in contents(served.latest("typhoon.storms"))] == [
        "202106",
        "202114",
    ]
    assert any(
        b'"provisional":true' in record.value for record in served.records("typhoon.indices")
    )

    best = FOLDER / "tracks/cma/CH2021BST.txt"
    served.run("ingest", best, "--wait")
    for topic, flags in {"days": ["--days"], "storms": ["--storms"], "indices": []}.items():
        clean = json_lines(metstream("typhoon", hours_file, "--tracks", best, *flags))
        assert contents(served.latest(f"typhoon.{topic}")) == clean
    storms = {storm["name"]: storm for storm in contents(served.latest("typhoon.storms"))}
    assert list(storms["In-fa"]["peak_rain"].values()) == [283, "466930", "2021-07-24"]
    assert list(storms["Chanthu"]["peak_wind"].values()) == [36.5, "467620", "2021-09-11"]


def test_tamsuis_false_hours_are_flagged_and_reach_no_maximum(tmp_path):
    def near_tamsui(line):
        site, day = line.split(",")[:2]
        return (
            site in ("淡水", "士林", "林口", "陽明", "萬里", "板橋")
            and "2023/02/20" <= day < "2023/04/07"
        )

    hours = cut("obs/taiwan_moenv_hourly_*", tmp_path / "hours.csv", near_tamsui)
    # No storm passed on those days, so a SIMULATED one stands over the site.
    days = [
        date.fromordinal(n)
        for n in range(date(2023, 2, 20).toordinal(), date(2023, 4, 8).toordinal())
    ]
    fixes = tmp_path / "fixes.csv"
    fixes.write_text(
        "storm,time,lat,lon\n" + "".join(f"S,{day}T00:00Z,25.2,121.4\n" for day in days)
    )
    sites = ("--stations", FOLDER / "stations/taiwan_moenv_sites.csv")
    done = metstream("typhoon", hours, "--tracks", fixes, *sites, "--days")
    assert "8 values fail the gauge checks" in done.stderr
    tamsui = {day["date"]: day["rain_mm"] for day in json_lines(done) if day["station"] == "淡水"}
    assert {"2023-02-22", "2023-02-24", "2023-03-27"} <= set(tamsui)
    assert max(day["rain_mm"] for day in json_lines(done)) < 200


def test_guangzhous_storm_days():
    days = {
        str(d.date): d for d in messages("obs/china_cma_daily_59287_guangzhou_1951_2017.csv.gz")
    }
    listed = {
        "1955-06-06": (284.9, None), "1964-05-28": (127.7, 17.6), "1964-08-09": (89.7, 20.7),
        "1964-09-05": (68.7, 22.0), "1964-09-06": (245.9, 11.5), "1985-09-06": (53.7, 18.7),
        "1999-08-23": (239.0, 7.3), "2017-08-23": (11.8, 11.1),
    }  # fmt: skip
    assert {day: (days[day].rain_mm, days[day].wind_max_ms) for day in listed} == listed


def test_the_network_of_1951_is_too_sparse_and_says_so():
    days, tracks = (
        FOLDER / "obs/china_cma_daily_195101_195110.csv.gz",
        FOLDER / "tracks/cma/CH1951BST.txt",
    )
    done = metstream("typhoon", days, "--tracks", tracks, "--storms")
    assert "too sparse for Appendix B" in done.stderr and "has 2 neighbours" in done.stderr
    storms = {storm["name"]: storm for storm in json_lines(done)}
    assert list(storms["Louise"]["peak_rain"].values()) == [164.1, "59758", "1951-08-02"]
    assert storms["Louise"]["warnings"]


def test_the_national_station_list():
    stations = {
        each.station: each for each in messages("stations/china_national_stations_2016.csv")
    }
    assert len(stations) == 2423
    assert stations["58619"].lat == pytest.approx(27 + 53 / 60 + 38 / 3600, abs=1e-5)
    assert (stations["59287"].province, round(stations["59287"].lat)) == ("Guangdong", 23)
