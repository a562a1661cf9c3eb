"""The watcher on real folders, with a clock that the tests move."""

import bz2
import gzip
import os
import sqlite3
import time
from contextlib import ExitStack
from datetime import UTC
from types import SimpleNamespace

import pytest

from metstream.errors import MetstreamError
from metstream.formats.reading import ReadOptions
from metstream.runtime._arrival import arrival_ms_of
from metstream.runtime.settings import load_settings
from metstream_services.live.feeding.journal import open_journal
from metstream_services.live.feeding.watch import listing, run
from metstream_services.live.feeding.watch.completeness import Ending, ending_of
from support.feeding import drain, rows_of, unsent_outbox

HEAD = "station,time,rain_mm\n"


def line(hour, rain_mm):
    return f"54511,2024-07-01T{hour:02}:00Z,{rain_mm}\n"


def rain(records):
    return [row["rain_mm"] for row in rows_of(records)]


class Bench:
    def __init__(self, folder, journal):
        self.folder, self.journal, self.now = folder, journal, 1000.0

    def start(self, **options):
        settings = load_settings()
        outbox = unsent_outbox(self.journal, settings)
        self.watcher = run.Watcher(
            self.folder, ReadOptions(**options), settings, self.journal, outbox
        )

    def write(self, name, text, mode="w"):
        (self.folder / name).parent.mkdir(exist_ok=True)
        with (self.folder / name).open(mode) as file:
            file.write(text)

    def after(self, seconds=6):
        """What is sent within so long."""
        self.watcher.turn()
        self.now += seconds
        self.watcher.turn()
        return drain(self.journal)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    with open_journal(tmp_path / "home/journals/test.sqlite") as journal:
        found = Bench(tmp_path / "in", journal)
        clock = SimpleNamespace(monotonic=lambda: found.now, process_time=time.process_time)
        for module in (run, listing):
            monkeypatch.setattr(module, "time", clock)
        found.start()
        yield found


def test_files_are_taken_oldest_first_and_once_across_restarts(bench):
    bench.write("z/old.csv", HEAD + line(1, 1))
    bench.write("a.csv", HEAD + line(1, 2))
    os.utime(bench.folder / "z/old.csv", (0, 0))
    assert bench.after(4) == []
    assert rain(bench.after(2)) == [1, 2]
    bench.start()
    assert bench.after() == []
    assert (bench.folder / "a.csv").read_text() == HEAD + line(1, 2)


@pytest.mark.parametrize("name", [".a.csv.Xy12Zq", "a.csv.part", "a.TMP", ".~tmp~/a.csv"])
def test_a_temporary_name_waits_for_its_rename(bench, name):
    bench.write(name, HEAD + line(1, 1))
    assert bench.after(1000) == []
    (bench.folder / name).rename(bench.folder / "a.csv")
    assert rain(bench.after()) == [1]


def test_a_writer_that_pauses_within_a_number_is_waited_for(bench):
    bench.write("a.csv", HEAD + line(1, 12.5)[:-4])
    assert bench.after(19) == []
    bench.write("a.csv", "2.5", "a")
    assert bench.after(19) == []
    assert rain(bench.after(2)) == [12.5]  # though its last line never ends


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs /proc")  # noqa: PTH112
def test_an_open_file_waits_unless_it_is_a_log_that_is_held_open(bench):
    with (bench.folder / "a.csv").open("w") as file, (bench.folder / "a.csv").open():
        print(HEAD + line(1, 1), end="", file=file, flush=True)
        assert bench.after(299) == []
        assert rain(bench.after(2)) == [1]
        print(line(2, 25)[:-2], end="", file=file, flush=True)
        assert bench.after(1000) == []
        file.write("5\n")
        file.close()
        assert rain(bench.after()) == [25]  # a reader is no reason to wait


def test_a_cut_archive_waits_and_is_refused_in_the_end(bench):
    bench.write("a.csv.gz", gzip.compress((HEAD + line(1, 1)).encode())[:-9], "wb")
    assert bench.after(299) == []
    (letter,) = rows_of(bench.after(2), "dead-letters")
    assert "cut short" in letter["cause"]


def test_a_growing_file_gives_only_its_news_even_after_rotation(bench):
    bench.write("log.csv", HEAD + line(1, 1) + "54511,noon,3\n")
    first = bench.after()
    assert (rain(first), len(rows_of(first, "dead-letters"))) == ([1], 1)
    bench.write("log.csv", line(2, 2), "a")
    assert [rain(found := bench.after()), len(found)] == [[2], 1]
    bench.write("log.csv", line(3, 3), "a")
    (bench.folder / "log.csv").rename(bench.folder / "log.1.csv")
    bench.write("log.csv", HEAD + line(4, 4))
    assert sorted(rain(bench.after())) == [3, 4]


def test_a_logger_gives_each_record_once_and_never_half_of_one(bench):
    head = '"TOA5","A1","CR1000","1","OS","p","1","Hour"\r\n"TIMESTAMP","RECORD","Rain_Tot"\r\n'
    head += '"TS","RN","mm"\r\n"","","Tot"\r\n'
    records = [f'"2024-07-01 0{hour}:00:00",{hour},{hour}2.5\r\n' for hour in (1, 2, 3)]
    bench.start(timezone=UTC, columns={"rain_mm": "Rain_Tot"})
    bench.write("Hour.dat", head + records[0] + records[1])
    assert rain(bench.after()) == [12.5, 22.5]
    bench.write("Hour.dat", records[2][:-5], "a")
    assert bench.after(299) == []
    bench.write("Hour.dat", records[2][-5:], "a")
    assert rain(bench.after()) == [32.5]


def test_a_rewritten_file_keeps_the_order_of_its_own_corrections(bench):
    for rows, sent in (([1, 2], [1, 2]), ([3, 2], [3, 2]), ([1, 2], [1, 2])):
        bench.write("a.csv", HEAD + "".join(line(1, each) for each in rows) + "\n" * rows[0])
        assert rain(bench.after()) == sent


def test_an_old_file_that_comes_again_does_not_undo_a_correction(bench):
    bench.write("a.csv", HEAD + line(1, 1))
    bench.write("b.csv", HEAD + line(1, 2))
    assert rain(bench.after()) == [1, 2]
    bench.write("again/c.csv", HEAD + line(1, 1))
    (bench.folder / "a.csv").unlink()
    assert bench.after() == []
    bench.write("a.csv", HEAD + line(1, 1))
    assert bench.after() == []


def test_a_file_that_waited_stays_behind_its_correction_across_a_restart(bench):
    bench.write("a.csv", HEAD + line(1, 1).strip())
    bench.after(1)
    bench.write("b.csv", HEAD + line(1, 2))
    (correction,) = bench.after()
    bench.start()
    (original,) = bench.after(21)
    assert rain([original, correction]) == [1, 2]
    assert arrival_ms_of(0, original.headers) < arrival_ms_of(0, correction.headers)


def test_an_unusable_file_has_one_letter_and_is_tried_again_with_new_flags(bench):
    name = os.fsdecode("降水.csv".encode("gbk"))
    bench.write(name, "time,rain_mm\n2024-07-01T01:00Z,1\n")
    bench.write("b.csv", HEAD + line(2, 2))
    os.mkfifo(bench.folder / "pipe")
    found = bench.after(21)
    (letter,) = rows_of(found, "dead-letters")
    assert rain(found) == [2]
    assert "--station" in letter["cause"]
    assert letter["payload"].startswith("time,rain_mm")
    bench.start()
    assert bench.after(21) == []
    bench.start(station="54511")
    assert rain(bench.after()) == [1]


def test_a_column_flag_need_not_fit_every_file(bench):
    bench.start(columns={"rain_mm": "Bucket"})
    bench.write("a.csv", "station,time,Bucket\n" + line(1, 1))
    bench.write("b.csv", "station,time,temperature_c\n" + line(2, 20))
    first, second = rows_of(bench.after())
    assert (first["rain_mm"], second["temperature_c"]) == (1, 20)


def test_observations_wait_for_intake_after_a_station_list(bench, tmp_path):
    (tmp_path / "list.csv").write_text("station,lat,lon\n54511,39.8,116.5\n")
    bench.watcher.take_station_list(tmp_path / "list.csv")
    bench.watcher.take_station_list(tmp_path / "list.csv")
    bench.write("a.csv", HEAD + line(1, 1))
    bench.watcher.turn()
    bench.now += 6
    bench.watcher.turn()
    assert bench.journal.execute("SELECT after_intake FROM outbox").fetchall() == [(0,), (1,)]
    assert [record.topic for record in drain(bench.journal)] == ["reference", "obs.hourly"]


def test_a_folder_that_goes_away_and_returns_gives_only_its_news(bench, tmp_path):
    bench.write("a.csv", HEAD + line(1, 1))
    assert rain(bench.after()) == [1]
    bench.folder.rename(tmp_path / "away")
    assert bench.after(100_000) == []
    (tmp_path / "away").rename(bench.folder)
    bench.write("b.csv", HEAD + line(2, 2))
    assert rain(bench.after()) == [2]


def test_a_look_checks_a_bounded_number_of_files_and_misses_no_change(bench, monkeypatch):
    monkeypatch.setattr(listing, "_RECENT_FILES", 5)
    monkeypatch.setattr(listing, "_OTHERS_IN_A_LOOK", 10)
    for number in range(100):
        bench.write(f"{number:03}.csv", "")
    found = listing.Listing(bench.folder, bench.folder / "home")
    assert len(found.changes()) == 100
    checked, version_of = [], listing.version_of
    monkeypatch.setattr(listing, "version_of", lambda p: checked.append(p) or version_of(p))
    bench.write("007.csv", "more", "a")
    assert [path[-7:] for _ in range(10) for path, _ in found.changes()] == ["007.csv"]
    assert len(checked) <= 10 * (5 + 10)


@pytest.mark.parametrize(
    ("name", "whole"),
    [
        ("a.bin", b"ISMD01 OKPR 010000\r\r\nBUFR\0\0\x20\x04" + bytes(20) + b"7777"),
        ("a.txt", b"SMCI01 BABJ 010000\nAAXX 01001\n54511 32970 00000 10250="),
        ("a.txt", b"ZCZC 001\nAAXX 01001\n54511 32970 00000 10250=\nNNNN"),
        ("a.txt", b"\x01\r\r\n001\r\r\nAAXX 01001\r\r\n54511 32970 10250=\r\r\n\x03"),
        ("Z_SURF_I_54511_20240701000000_O_AWS_FTM.txt", b"54511 20240701000000\rPP 1=\rNNNN"),
        ("a.dat", b'"TOA5","a"\r\n"2024-07-01 00:00:00",12.5\r\n'),
        ("a.json", '{"DS": [{"a": "北京"}, {"a": 2}\n]\n}'.encode("gbk")),
        ("a.xml", b'<?xml version="1.0"?>\n<DS>\n<R a="1"/>\n</DS>'),
        ("a.bz2", bz2.compress(b"station")),
        ("a.parquet", b"PAR1\0\0\0\0\0\0PAR1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_end_marks(tmp_path, name, whole):
    for cut_bytes in range(6):
        (tmp_path / name).write_bytes(whole[: len(whole) - cut_bytes])
        assert ending_of(tmp_path / name) is (Ending.CUT if cut_bytes else Ending.WHOLE)


def test_a_newer_or_damaged_journal_is_refused(tmp_path):
    with ExitStack() as stack:
        stack.callback((newer := sqlite3.connect(tmp_path / "a.sqlite")).close)
        newer.execute("PRAGMA user_version = 2")
        with pytest.raises(MetstreamError, match="format 2, but this release reads 1"):
            stack.enter_context(open_journal(tmp_path / "a.sqlite"))
        (tmp_path / "b.sqlite").write_text("not a database, but long enough to be looked at")
        with pytest.raises(MetstreamError, match=r"cannot use the journal .*b\.sqlite"):
            stack.enter_context(open_journal(tmp_path / "b.sqlite"))
