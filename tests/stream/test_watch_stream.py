"""`ingest --watch` on a real Kafka."""

import signal

import pytest

from support.feeding import die_after_sending, rows_of, start
from support.stack import Up, eventually

QUICK = {"watch_poll_s": 0.05, "watch_quiet_s": 0.1, "watch_doubt_s": 0.2}


def drop(folder, hour):
    """A file of eight stations, which lie on several partitions."""
    rows = [f"5451{number},2024-07-01T{hour:02}:00Z,{hour}\n" for number in range(8)]
    (folder / f"{hour}.csv").write_text("station,time,rain_mm\n" + "".join(rows))


def rain(client):
    return sorted(row["rain_mm"] for row in rows_of(client.records("obs.hourly")))


def test_each_row_lands_once_though_watchers_are_killed(stream, tmp_path):
    (folder := tmp_path / "in").mkdir()
    drop(folder, 1)
    watch = ("ingest", "--watch", folder)
    assert start(stream, *watch, prepare=die_after_sending, **QUICK).wait(60) == -signal.SIGKILL
    assert rain(stream) == [1] * 8

    drop(folder, 2)
    first = start(stream, *watch, **QUICK)
    eventually(lambda: 2 in rain(stream))
    second = start(stream, *watch, **QUICK)
    eventually(lambda: "standing by" in stream.log("ingest"))
    first.kill()
    (folder / "junk.csv").write_text("nothing of use\n")
    drop(folder, 3)
    eventually(lambda: stream.records("dead-letters") and rain(stream).count(3) == 8)
    second.terminate()
    assert second.wait(60) == 0
    assert rain(stream) == [1] * 8 + [2] * 8 + [3] * 8
    (letter,) = rows_of(stream.records("dead-letters"), "dead-letters")
    assert letter["origin"] == str(folder / "junk.csv")


@pytest.mark.slow
def test_an_outage_is_waited_out(tmp_path):
    with Up(tmp_path / "home") as up:
        (folder := tmp_path / "in").mkdir()
        (tmp_path / "list.csv").write_text("station,lat,lon\n54511,39.8,116.5\n")
        drop(folder, 1)
        up.folder, up.processes = tmp_path, []
        watcher = start(up, "ingest", "--watch", folder, "--stations", "list.csv", **QUICK)
        try:
            eventually(lambda: len(rain(up)) == 8)
            up.stop()
            drop(folder, 2)
            eventually(lambda: "2.csv" in (tmp_path / "ingest.log").read_text())
            (folder / "2.csv").unlink()  # it is in the journal
            with Up(tmp_path / "home") as again:
                eventually(lambda: len(rain(again)) >= 16, 120)
                assert rain(again) == [1] * 8 + [2] * 8
        finally:
            watcher.kill()
