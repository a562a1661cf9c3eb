"""`replay`, `export` and `dead-letters`."""

import csv
import json
import os
import signal
from datetime import date

import pytest
from aiokafka.admin import NewPartitions
from pyarrow import parquet
from redis import Redis

from metstream_services.registry import NAMES
from support import scenario
from support.forked import Forked
from support.memory import Pipeline
from support.mishaps import crash_on_poison, die_after_two_slices
from support.simulated import dates, day_of_hours, hubei_reference, hubei_year, write_csv
from support.stack import contents, eventually, json_lines, metstream


def live_state(stream):
    with Redis.from_url(stream.settings.redis) as redis:
        keys = redis.keys(f"{{{stream.namespace}:*}}:state")
        return {key: redis.hgetall(key) for key in keys if b"silence" not in key}


def diff_of(done):
    return {row["topic"]: row for row in json_lines(done)}


def test_a_replay_that_is_killed_resumes_and_gives_every_live_product(stream, tmp_path):
    stream.env |= scenario.SMALL_GRID_VARIABLES
    scenario.stock(Pipeline().settings)
    stream.serve(*NAMES)
    first, corrections = scenario.observations()
    for batch in (scenario.settled(), corrections + first):
        stream.feed(batch)
        stream.status("--wait")
    before, name = (live_state(stream), stream.latest("alerts")), f"{stream.namespace}-again"

    killed = Forked(
        ["replay", "--into", name], os.environ | stream.env, prepare=die_after_two_slices
    )
    assert killed.wait(120) == -signal.SIGKILL
    assert (
        "is another replay"
        in stream.run("replay", "--into", name, "--to", "2025-01-01", check=False).stderr
    )
    done = stream.run("replay", "--into", name, "--diff")
    assert "Resuming" in done.stderr
    rows = diff_of(done)
    assert {
        t: (r["changed"], r["only_live"], r["only_replay"]) for t, r in rows.items()
    } == dict.fromkeys(scenario.COMPARED, (0, 0, 0))
    assert stream.finals(name) == stream.finals()
    alerts = json_lines(stream.run("tail", "alerts", "--exit", "--namespace", name))
    assert {alert["mode"] for alert in alerts} == {"replay"}
    assert (live_state(stream), stream.latest("alerts")) == before

    ranged = ("--from", "2025-08-31", "--to", "2025-09-01", "--services", "drought", "--diff")
    rows = diff_of(stream.run("replay", "--into", f"{name}2", *ranged))
    assert [rows[f"drought.{kind}"]["same"] for kind in ("daily", "monthly")] == [2, 1]
    assert [row["changed"] + row["only_live"] + row["only_replay"] for row in rows.values()] == [
        0
    ] * 4

    for wrong, cause in (
        (stream.namespace, "the live namespace"),
        (f"{name}3", "no replay called"),
    ):
        assert cause in stream.run("replay", "--into", wrong, "--drop", check=False).stderr
    assert (
        "so it is live"
        in stream.run(
            "--namespace", name, "replay", "--into", stream.namespace, "--drop", check=False
        ).stderr
    )
    for each in (name, f"{name}2"):
        stream.run("replay", "--into", each, "--drop")
    eventually(
        lambda: stream.run("tail", "alerts", "--exit", "--namespace", name, check=False).returncode
    )
    assert not list((tmp_path / "home" / "replays").glob(f"{name}*.sqlite"))


@pytest.mark.slow
def test_a_backfill_is_mended_by_a_promotion_that_outlasts_redis(stream, tmp_path):
    stream.serve("intake", "surface", "drought")
    station, fit = hubei_reference()
    days, name = hubei_year(), f"{stream.namespace}-mended"
    stream.feed([("reference", station), *(("obs.daily", day) for day in days[130:-1])])
    stream.catch_up("intake", "surface", "drought")
    stream.feed([("obs.daily", day) for day in days[:130]])  # far beyond the horizon
    stream.catch_up("intake", "surface", "drought")
    (tmp_path / "fit.jsonl").write_text(json.dumps(fit))
    asked = ("replay", "--into", name, "--services", "drought", "--calibrations", "fit.jsonl")
    daily = diff_of(stream.run(*asked, "--diff"))["drought.daily"]
    assert (daily["only_replay"], daily["changed"]) == (130, len(days) - 131)
    assert daily["fields"]["calibration_version"] == {"products": daily["changed"]}

    # These come after the replay, and must survive its promotion.
    days[-3] |= {"rain_mm": 77.0}
    stream.feed([("obs.daily", days[-1]), ("obs.daily", days[-3])])
    stream.catch_up("intake", "surface", "drought")
    before = {day["date"]: day["revision"] for day in stream.latest("drought.daily")}
    assert "Promoted" in stream.run("replay", "--into", name, "--promote").stderr

    files = (
        write_csv(tmp_path / "d.csv", days),
        "--stations",
        write_csv(tmp_path / "s.csv", [station]),
    )
    for lose_redis in (False, True):
        if lose_redis:
            with Redis.from_url(stream.settings.redis) as redis:
                redis.flushall()
        stream.catch_up("intake", "surface", "drought")
        for kind, flags in (
            ("daily", ()),
            ("monthly", ("--monthly",)),
            ("provinces", ("--provinces",)),
        ):
            expected = json_lines(
                metstream("drought", *files, "--calibrations", "fit.jsonl", *flags)
            )
            assert contents(stream.latest(f"drought.{kind}")) == expected
    assert all(
        day["revision"] > before.get(day["date"], 0) for day in stream.latest("drought.daily")
    )
    stream.run("replay", "--into", name, "--drop")


def test_more_partitions_are_refused_until_a_replay_is_promoted(stream):
    stream.env["METSTREAM_STALL_S"] = "2"
    workers = [stream.serve(name) for name in ("intake", "surface")]
    hours = [day_of_hours("2021-07-20", f"S{n}") for n in range(12)]
    stream.send("obs.hourly", *(own[:12] for own in hours))
    stream.catch_up("intake", "surface")
    more = {f"{stream.namespace}.packs.surface": NewPartitions(7)}
    stream.on_kafka(lambda kafka: kafka._admin.create_partitions(more))
    assert [worker.wait(60) for worker in workers] == [1, 1]
    assert "has 7 partitions, but its state was built on 4. To migrate" in stream.log("intake")

    stream.run("replay", "--into", f"{stream.namespace}-7", "--services", "surface", "--promote")
    stream.serve("intake", "surface")
    stream.send("obs.hourly", *(own[12:] for own in hours))
    stream.catch_up("intake", "surface")
    assert [day["rain_mm"] for day in stream.latest("station.days")] == [24] * 12
    stream.run("replay", "--into", f"{stream.namespace}-7", "--drop")


def test_export_writes_the_newest_revisions(stream, tmp_path):
    stream.serve("intake", "surface")
    reports = [{"station": "=1+1", "date": day, "rain_mm": 1} for day in dates("2021-01-01", 2)]
    for record in (reports, reports[0] | {"rain_mm": 2.5}):
        stream.send("obs.daily", record, partition=0)
        stream.catch_up("intake", "surface")
    for name in ("d.csv", "d.parquet"):
        stream.run("export", "station.days", name)
    rows = list(csv.DictReader((tmp_path / "d.csv").read_text().splitlines()))
    assert [(row["station"], row["rain_mm"], row["tmax_c"]) for row in rows] == [
        ("'=1+1", "2.5", ""),
        ("'=1+1", "1.0", ""),
    ]
    table = parquet.read_table("d.parquet", columns=["station", "date", "rain_mm"]).to_pylist()
    assert table[0] == {"station": "=1+1", "date": date(2021, 1, 1), "rain_mm": 2.5}
    for arguments, cause in (
        (("obs.daily", "x.csv"), "holds no products"),
        (("alerts", "x.xls"), ".csv or .parquet"),
        (("alerts", "no/x.csv"), "No such file"),
    ):
        assert cause in stream.run("export", *arguments, check=False).stderr


def test_a_row_that_kills_workers_is_isolated_and_can_be_retried(stream):
    stream.env |= {"METSTREAM_WORKER_ID": "one"}
    stream.serve("intake")
    names = ["poison", *(f"S{n}" for n in range(12))]
    reports = [{"station": name, "date": "2021-01-01", "rain_mm": 1} for name in names]
    stream.send("obs.daily", [*reports, {"station": "S1", "date": "never"}], partition=0)
    # By its own timestamp, this one came two years before it was observed.
    stream.send(
        "obs.daily", reports[1] | {"station": "early"}, timestamp_ms=1_546_300_800_000, partition=1
    )
    for _ in range(2):
        assert stream.serve("surface", prepare=crash_on_poison).wait(60) == -signal.SIGKILL
    survivor = stream.serve("surface", prepare=crash_on_poison)
    stream.catch_up("intake", "surface")
    assert len(stream.latest("station.days")) == 12
    letters = json_lines(stream.run("dead-letters", "list"))
    assert [letter["reason"] for letter in letters] == ["invalid", "future", "step-failed"]
    assert "by SIGKILL" in letters[2]["cause"]

    survivor.kill()
    survivor.wait()
    stream.serve("surface")
    assert "Sent again: 2. Still refused: 1." in stream.run("dead-letters", "retry").stderr
    stream.catch_up("intake", "surface")
    assert len(stream.latest("station.days")) == 14
    assert [x["origin"] for x in json_lines(stream.run("dead-letters", "list"))] == [
        "obs.daily/0/0/13"
    ]


def test_a_replay_stops_where_its_input_is_gone(stream):
    stream.send(
        "obs.daily",
        *({"station": "A", "date": d, "rain_mm": 1} for d in dates("2021-01-01", 2)),
        partition=0,
    )
    stream.delete_first("obs.daily")
    asked = ("replay", "--into", f"{stream.namespace}-part", "--services", "surface")
    assert "are gone from Kafka" in stream.run(*asked, check=False).stderr
    assert "holds 1 station.days" in stream.run(*asked, "--partial").stderr
    stream.run(*asked[:3], "--drop")
