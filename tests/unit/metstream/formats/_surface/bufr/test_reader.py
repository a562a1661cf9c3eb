"""Surface BUFR, on SIMULATED messages."""

import random
from datetime import UTC, datetime

import pytest

from metstream.errors import InputError, TooLargeError, UnreachableError
from metstream.formats import records
from metstream.formats._bufr.process import DecoderEndedError
from metstream.formats._input_file import InputFile
from metstream.formats._surface.bufr import reader
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions
from metstream.runtime.settings import Settings
from support.ascents import ascent, bufr
from support.stack import metstream
from support.surface_bufr import REPORT, STATION, TIME, local_tables, message

ARRIVAL_MS = 1_626_783_000_000  # ten minutes after the reports
NO_NUMBER = [(1001, None), (1002, None)]
NIL = [*STATION, *((code, None) for code, _ in REPORT[2:])]


def read(data, name="", **options):
    return reader.read_surface_bufr(InputFile(ReadOptions(**options), name, data))


def fields(*values, **header):
    """What is read of a report with these values, but for its station, time and kind."""
    reading = read(message([*STATION, *TIME, *values], **header))
    assert reading.refused == []
    (entry,) = reading.entries
    left_out = {"station", "time", "report_kind"}
    return entry.message.model_dump(exclude_defaults=True, exclude=left_out)


def wigos(local, issuer=156):
    return [(1125, 0), (1126, issuer), (1127, 0), (1128, local)]


@pytest.fixture(scope="module")
def sounding():
    return bufr(ascent()["levels"])


def test_a_report_in_our_units():
    place = [(5001, 39.8), (6001, 116.47)]
    air = [(10004, 100130), (12101, 300.15), (12103, 270.05), (13003, 14), (11002, 3.1)]
    (entry,) = read(message([*STATION, *TIME, *place, *air, (13019, 0.3)])).entries
    assert entry.message.model_dump(exclude_defaults=True) == {
        "station": "54511", "time": datetime(2021, 7, 20, 12, tzinfo=UTC), "report_kind": "bufr",
        "lat": 39.8, "lon": 116.47, "pressure_hpa": 1001.3, "temperature_c": 27, "dewpoint_c": -3.1,
        "humidity_pct": 14, "wind_ms": 3.1, "rain_mm": 0.3,
    }  # fmt: skip
    assert (entry.line, entry.coded) == (1, None)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        # Hours and minutes, each amount with the period before it
        ([(4024, -12), (13011, 5), (4025, -10), (13011, 0.2), (4025, -60), (13011, 1)],
         {"rain_mm": 1, "rain_totals_mm": {"0.1667": 0.2, "12": 5}}),
        ([(4024, -1), (13011, -0.1), (13023, -0.1)],
         {"rain_mm": 0, "rain_trace": True, "rain_totals_mm": {"24": 0}, "rain_traces": ["24"]}),
        ([(4024, -24), (13011, 7), (13023, 7.4)], {"rain_totals_mm": {"24": 7.4}}),
        ([(4024, -24), (13011, 7), (13023, None)], {"rain_totals_mm": {"24": 7}}),
        ([(4024, -6), (4024, 0), (13011, 2)], {"rain_totals_mm": {"6": 2}}),
        ([(4024, -6), (13011, None)], {}),
        # The second temperature is a standard deviation, even if the first is missing
        ([(12101, None), (8023, 9), (12101, 0.1)], {}),
        ([(8023, 9), (12101, 0.1)], {}),
        ([(12004, 285.7)], {"temperature_c": 12.55}),
        ([(4025, -60), (11041, 20), (11042, 9)], {"wind_max_ms": 9}),
        ([(4024, -1), (12111, 301.15), (12112, 299.15), (12112, 290), (14031, 30), (14028, 2.2e6)],
         {"tmax_c": 28, "tmin_c": 26, "sunshine_h": 0.5, "radiation_mj": 2.2}),
        ([(4024, -24), (12111, 301.15), (11042, 9), (14031, 500), (4024, -1), (14031, 6)],
         {"sunshine_h": 0.1}),
        ([(4024, -13), (4024, -1), (12111, 301.15)], {}),
    ],
)  # fmt: skip
def test_each_value_is_read_with_its_period(values, expected):
    assert fields(*values) == expected


@pytest.mark.parametrize(
    ("values", "totals", "note"),
    [
        ([(4024, 6), (13011, 2)], {"6": 2}, "lacks its minus sign"),
        ([(4024, -6), (13011, 1), (4024, None), (13011, 2)], {"6": 1}, "no period"),
        ([(4024, -30), (4024, -6), (13011, 2)], {}, "no period that ends"),
        ([(4015, -5), (4025, -1), (13011, 2), (13011, 3)], {}, "series of minutes"),
    ],
)
def test_rain_with_a_doubtful_period_is_noted(values, totals, note):
    reading = read(message([*STATION, *TIME, *values]))
    assert reading.entries[0].message.rain_totals_mm == totals
    assert note in reading.notes[0]


@pytest.mark.parametrize("compressed", [False, True])
def test_subsets_with_each_kind_of_id_a_nil_and_bad_ones(compressed):
    def subset(number, local, time=TIME, rain_mm=1):
        return [*wigos(local), *number, *time, (4024, -3), (13011, rain_mm)]

    no_time = [(code, None) for code, _ in TIME]
    reading = read(
        message(
            subset(STATION, "other"),
            subset(NO_NUMBER, "A1", rain_mm=2),
            subset(STATION, None, no_time, None),
            subset(NO_NUMBER, None),
            subset(STATION, None, no_time),
            subset(STATION, None, [TIME[0], (4002, 13), *TIME[2:]]),
            subset(NO_NUMBER, "B22", rain_mm=3),
            compressed=compressed,
        )
    )
    found = [(e.message.station, e.message.rain_totals_mm["3"]) for e in reading.entries]
    assert found == [("54511", 1), ("0-156-0-A1", 2), ("0-156-0-B22", 3)]
    assert reading.empty == 1
    causes = [refused.cause for refused in reading.refused]
    assert causes[:2] == [
        "subset 4: it has no station number, WIGOS id or call sign",
        "subset 5: station 54511 has no date, or no hour",
    ]
    assert causes[2].startswith("subset 6: station '54511': time:")


@pytest.mark.parametrize(
    ("identity", "station"),
    [
        (wigos("54511", 20000), "54511"),
        ([(1015, "S\xe3o Paulo"), *wigos("7")], "0-156-0-7"),
        ([*NO_NUMBER, (1101, 205), (1102, 4002)], "205-4002"),
        ([(1011, "MOBIL1")], "MOBIL1"),
    ],
)
def test_ids_that_are_common_to_compressed_subsets_or_alone(identity, station):
    subset = [*identity, *TIME]
    reading = read(message(subset) + message(subset, subset, compressed=True))
    assert [entry.message.station for entry in reading.entries] == [station] * 3


def test_subsets_of_different_lengths_with_long_and_nested_replications():
    descriptors = [
        301001,
        301011,
        301012,
        106000,
        31000,
        101070,
        7032,
        102000,
        31001,
        4024,
        13011,
        12101,
    ]

    def subset(*hours):
        totals = [item for each in hours for item in ((4024, -each), (13011, each / 10))]
        inner = [*[(7032, 2)] * 70, (31001, len(hours)), *totals] if hours else []
        return [*STATION, *TIME, (31000, int(bool(hours))), *inner, (12101, 273.15 + len(hours))]

    reading = read(message(subset(3, 6), subset(), subset(24), descriptors=descriptors))
    assert [(e.message.rain_totals_mm, e.message.temperature_c) for e in reading.entries] == [
        ({"3": 0.3, "6": 0.6}, 2),
        ({}, 0),
        ({"24": 2.4}, 1),
    ]


def associated(significance, bits, first, second):
    return [
        (204000 + bits, None), (31021, significance),
        (-bits, first), (12101, 300.15), (-bits, second), (13021, 5), (204000, None),
    ]  # fmt: skip


def bitmap(code, first, second):
    """Marks for the first and last of three values."""
    values = [(12101, 300.15), (13003, 50), (13021, 5), (222000, None)]
    return [*values, (31031, 0), (31031, 1), (31031, 0), (code, first), (code, second)]


@pytest.mark.parametrize(
    ("values", "temperature", "rain"),
    [
        (associated(1, 1, 0, 1), None, 1),
        (associated(2, 2, 2, 3), 1, 2),
        (associated(6, 4, 4, 1), 2, None),
        (associated(8, 2, 1, 3), 1, None),
        (associated(7, 7, 1, 2), None, None),
        (associated(None, 2, 1, 2), None, None),
        (associated(62, 8, 0x11, 0x22), None, None),  # only CMA gives 62 a meaning
        (bitmap(33002, 1, 0), 1, None),
        (bitmap(33003, 1, 3), 1, 2),
        (bitmap(33007, 70, 1), None, None),
        ([(33020, 3), (12101, 300.15), (13021, 5)], 2, None),
    ],
)
def test_quality_marks_become_flags_and_never_values(values, temperature, rain):
    found = fields(*values)
    flags = found.get("source_flags", {})
    assert (flags.pop("temperature_c", None), flags.pop("rain_totals_mm.6", None)) == (
        temperature,
        rain,
    )
    assert (flags, found["temperature_c"], found["rain_totals_mm"]) == ({}, 27, {"6": 5})


@pytest.mark.parametrize(
    ("heading", "name", "update", "correction"),
    [
        ("", "", 2, 2),
        ("ISMD02 LIIB 201200", "", 1, 1),
        ("ISMD02 LIIB 201200 CCB", "", 0, 2),
        ("ISMD02 LIIB 201200 COR", "", 0, 1),
        ("ISMD02 LIIB 201200 RRA", "", 1, 0),
        ("ISMD02 LIIB 201200 CCA", "A_ISMD02LIIB201200CCC_C_EDZW_20210720.bin", 0, 1),
        ("", "A_ISMD02LIIB201200CCC_C_EDZW_20210720.bin", 0, 3),
        ("", "A_ISMD02LIIB201200RRB_C_EDZW_20210720.bin", 2, 0),
        ("", "Z_SURF_I_54511_20210720120000_O_AWS_FTM-CCB.BIN", 0, 2),
        ("", "accra-ccam.bufr", 0, 0),
    ],
)
def test_corrections(heading, name, update, correction):
    envelope = f"\x01\r\r\n007\r\r\n{heading}\r\r\n".encode() if heading else b""
    reading = read(envelope + message(REPORT, update=update) * 2 + b"\r\r\n\x03", name)
    assert [entry.message.correction for entry in reading.entries] == [correction] * 2


def test_a_heading_holds_for_its_own_bulletin_only():
    def bulletin(heading):
        return b"\x01\r\r\n007\r\r\n" + heading + b"\r\r\n" + message(REPORT) + b"\r\r\n\x03"

    data = bulletin(b"ISMD02 LIIB 201200 CCB") + bulletin(b"ISMD01 LIIB 201200")
    assert [e.message.correction for e in read_data(data, ReadOptions()).entries] == [2, 0]


def test_messages_that_add_to_a_report_are_of_other_kinds():
    extra, minutes = [*STATION, *TIME, (14031, 5)], [*REPORT, (4015, -5)]
    reading = read(message(REPORT) + message(extra) + message(minutes))
    kinds = [entry.message.report_kind for entry in reading.entries]
    assert kinds == ["bufr", "bufr-supplement", "bufr-minutes"]


def test_a_file_of_both_contents_loses_nothing(sounding):
    data = sounding + message(REPORT, NIL) + message(REPORT)[:-9] + sounding + message(REPORT)
    reading = read_data(data + message(REPORT, category=1), ReadOptions())
    found = [(entry.line, entry.message.station) for entry in reading.entries]
    assert found == [(1, "10035"), (2, "54511"), (4, "10035"), (5, "54511")]
    assert (reading.layout, reading.empty) == ("surface BUFR and BUFR", 1)
    assert [refused.line for refused in reading.refused] == [3, 6]
    assert "cut short" in reading.refused[0].cause
    assert "its data category is 1" in reading.refused[1].cause


def test_a_cut_message_whose_length_ends_with_the_next_does_not_hide_it():
    short, long = message(REPORT), message(REPORT, REPORT, REPORT, REPORT)
    reading = read(long[: len(long) - len(short)] + short)
    assert ([e.line for e in reading.entries], [r.line for r in reading.refused]) == ([2], [1])


def test_each_topic_names_the_other(sounding):
    for topic, other in ("obs.hourly", "obs.soundings"), ("obs.soundings", "obs.hourly"):
        rows = records.decode(topic, sounding + message(REPORT), [], ARRIVAL_MS)
        (rejected,) = (row for row in rows if isinstance(row, records.Rejected))
        assert len(rows) == 2
        assert rejected.cause.endswith(f"send it to {other}")


def test_a_climate_summary_is_not_taken_for_an_hour():
    with pytest.raises(InputError, match="climate summary"):
        read_data(message(REPORT, descriptors=[307073]), ReadOptions())


LOCAL_SEQUENCE = [301001, 1192, 301011, 301012, 2201, 204008, 31021, 12101, 13019, 204000]


def local_message(**header):
    def subset(station, temperature_mark, rain_mark):
        marked = [(31021, 62), (-8, temperature_mark), (12101, 300.15), (-8, rain_mark), (13019, 4)]
        return [*STATION, (1192, station), *TIME, (2201, 1), *marked]

    subsets = subset("C4002", 0x10, 0x92), subset(None, 0x02, 0x99)
    return message(*subsets, descriptors=[307193], centre=38, **{"local": 1} | header)


def test_local_tables_for_files_and_records(tmp_path):
    tables = local_tables(tmp_path, LOCAL_SEQUENCE)
    data = local_message() + local_message(compressed=True)
    reports = [entry.message for entry in read(data, bufr_tables=tables).entries]
    assert [(each.station, each.rain_mm, each.source_flags) for each in reports] == [
        ("C4002", 4, {"temperature_c": 1, "rain_mm": 2}),
        ("54511", 4, {}),
    ] * 2
    rows = records.decode("obs.hourly", data, [], ARRIVAL_MS, Settings(bufr_tables=tables))
    assert [row.message for row in rows] == reports


@pytest.mark.slow
def test_the_setting_reaches_a_file_command(tmp_path):
    tables = local_tables(tmp_path / "tables", LOCAL_SEQUENCE)
    (path := tmp_path / "cma.bin").write_bytes(local_message())
    assert "set bufr_tables" in metstream("ingest", "--dry-run", path, check=False).stderr
    assert metstream("--set", f"bufr_tables={tables}", "ingest", "--dry-run", path).returncode == 0


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (local_message(), "307193 is unknown: set bufr_tables .* bufr/tables/0/local/1/38/0$"),
        (message([*REPORT, (2201, 1)], centre=38, local=2), "002201 is unknown.*/2/38/0$"),
        (local_message(local=0), "its header names no local table"),
        (message(REPORT, descriptors=[307190]), "307190 is not in version 31.*newer package"),
    ],
    ids=["sequence", "element", "no version", "WMO's"],
)
def test_an_unknown_descriptor_names_the_remedy(data, cause):
    with pytest.raises(InputError, match=cause):
        read_data(data, ReadOptions())


def test_a_wrong_folder_of_tables_is_an_outage_and_no_dead_letter(tmp_path):
    with pytest.raises(UnreachableError, match=r"bufr_tables: .* has no folder bufr/tables"):
        records.decode(
            "obs.hourly", local_message(), [], ARRIVAL_MS, Settings(bufr_tables=tmp_path)
        )


def with_subsets(data, count):
    """Values that are common to all compressed subsets take no more room for more of them."""
    return data[:34] + count.to_bytes(2) + data[36:]


def test_a_small_message_cannot_unpack_without_limit():
    wide = message([*REPORT, *[(7032, 2)] * 30], compressed=True)
    (refused,) = read(with_subsets(wide, 60_000)).refused
    assert refused.cause == "it has 2,400,000 values; the limit is 2,000,000"
    many = with_subsets(message(REPORT, compressed=True), 1000)
    with pytest.raises(TooLargeError, match="over 1,500 reports"):
        reader.read_surface_bufr(InputFile(data=many * 50, most_rows=1500))


def test_a_message_that_ends_eccodes_is_refused_alone_but_not_without_end(monkeypatch):
    good, fatal, decode = message(REPORT), message(REPORT, update=9), reader.decode_together

    def crashing(module, messages, tables):
        if fatal in messages:
            raise DecoderEndedError("it crashed")
        return decode(module, messages, tables)

    monkeypatch.setattr(reader, "decode_together", crashing)
    reading = read((fatal + good) * 5)
    assert [entry.line for entry in reading.entries] == [2, 4, 6, 8]
    assert [refused.cause for refused in reading.refused] == [
        *["it crashed"] * 5,
        "not read, as ecCodes failed on 5 messages before it",
    ]


@pytest.mark.parametrize("rounds", [60, pytest.param(3000, marks=pytest.mark.slow)])
def test_damage_gives_rows_or_named_refusals_and_sinks_no_later_message(rounds):
    draw, good = random.Random(17), message(REPORT)
    named = [*wigos("A1"), *TIME, *associated(2, 2, 1, 3)]
    seeds = [
        message(REPORT, NIL),
        message(named, named, compressed=True),
        message([*STATION, *TIME, *bitmap(33003, 1, 3)]),
        message([*REPORT, (31001, 1), (13019, 1)],
                descriptors=[301001, 301011, 301012, 12101, 4024, 13011, 101000, 31001, 13019]),
    ]  # fmt: skip
    for _ in range(rounds):
        damaged = bytearray(draw.choice(seeds))
        for _ in range(draw.randint(1, 3)):
            at = draw.choice([*range(8, 34), *range(35, len(damaged))])  # not thousands of subsets
            damaged[at] = draw.randrange(256)
        if draw.random() < 0.1:
            damaged[draw.randrange(8, len(damaged)) :] = draw.randbytes(draw.randrange(9))
        reading = read(bytes(damaged) + good)
        assert reading.entries[-1][:2] == (2, read(good).entries[0].message)
        assert len(reading.entries) + len(reading.refused) + reading.empty >= 2
        assert all(refused.cause for refused in reading.refused)
