"""Real ascents in every format, against their reference decodes."""

import re
from collections import defaultdict
from datetime import date

import pytest
import slips

from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.formats.soundings.recognise import account_for
from support.ascents import flagged
from support.places import DATA, csv_rows, needs_data
from support.stack import json_lines, metstream

pytestmark = needs_data
FOLDER = DATA / "soundings"
# Our field: the reference's column, and the factor and shift that convert it.
BUFR_COLUMNS = {
    "pressure_hpa": ("pressure_pa", 0.01, 0),
    "height_gpm": ("height_gpm", 1, 0),
    "temperature_c": ("temp_k", 1, -273.15),
    "dewpoint_c": ("dewpoint_k", 1, -273.15),
    "wind_speed_ms": ("wind_ms", 1, 0),
    "time_offset_s": ("time_offset_s", 1, 0),
    "lat_offset_deg": ("dlat_deg", 1, 0),
    "lon_offset_deg": ("dlon_deg", 1, 0),
}
BITS = {"surface": 131072, "standard": 65536, "tropopause": 32768, "max_wind": 16384}


def reports(path, month=None):
    reading = read_file(path, ReadOptions(month=month))
    assert reading.refused == []
    return [entry.message for entry in reading.entries]


def standard(parts):
    return {v.pressure_hpa: v for part in parts for v in part.levels if "standard" in v.kinds}


def test_bufr_equals_its_reference_level_by_level():
    references = sorted(FOLDER.glob("bufr/*.levels.csv.gz"))
    assert len(references) == 7
    for reference in references:
        (path,) = FOLDER.glob(f"bufr/{reference.name.split('.')[0]}.b*")
        found = [(report, level) for report in reports(path) for level in report.levels]
        for (report, level), row in zip(found, csv_rows(reference), strict=True):
            assert report.station == row["station"]
            assert report.launch_time.isoformat().startswith(row["launch_utc"])
            for field, (column, factor, shift) in BUFR_COLUMNS.items():
                expected = float(row[column]) * factor + shift if row[column] else None
                assert getattr(level, field) == pytest.approx(expected, abs=0.0051), (path, row)
            if row["wind_dir_deg"]:
                assert level.wind_direction_deg % 360 == float(row["wind_dir_deg"]) % 360
            for kind, bit in BITS.items():
                assert (kind in level.kinds) == bool(int(row["significance"] or 0) & bit)


def test_the_old_bufr_template():
    found = reports(FOLDER / "bufr" / "ecmwf_temp_2008120812.bufr")
    assert len(found) == 420
    assert [found[n - 1].station for n in (192, 219, 420)] == ["56146", "45004", "58968"]


@pytest.mark.parametrize(
    ("name", "ascents"),
    [
        ("igra2/NIM00065201-data.txt.zip", 3244),
        pytest.param("igra2/BNM00065344-data.txt.zip", 45_458, marks=pytest.mark.slow),
        ("igra2/AUM00011035-data.txt.gz", 321),
        ("igra2/KABI_99header.txt", 1),
        ("igra2/CWPL_21041212.txt", 1),
        ("cma/UPAR_GLB_MUL_FTM_59280_59316_20200530-31.txt", 6),
        ("cma/UPAR_CHN_MUL_FTM_2018090112_rows.xmlfrag", 3),
    ],
)
def test_archives_are_read_whole(name, ascents):
    assert len(reports(FOLDER / name)) == ascents


def test_the_station_list_is_read_but_for_its_two_rows_without_a_station():
    reading = read_file(FOLDER / "stations" / "igra2-station-list.txt", ReadOptions())
    assert (len(reading.entries), [each.line for each in reading.refused]) == (2921, [952, 2069])


def test_sao_paulos_temp_equals_wyomings_listing():
    coded = standard(reports(FOLDER / "fm35/83779_2023022312.redemet.json", date(2023, 2, 1)))
    listed = standard(reports(FOLDER / "fm35/83779_2023022312.wyoming.txt"))
    assert set(coded) - set(listed) == {1000}  # below ground
    for pressure in set(coded) - {1000}:
        ours = coded[pressure].model_dump(exclude={"kinds"}, exclude_none=True)
        assert listed[pressure].model_dump(include=set(ours)) == pytest.approx(ours, abs=0.11)


def test_saratovs_reports_equal_the_stations_own_tables():
    compared = 0
    for path in sorted(FOLDER.glob("fm35/saratov_34172/*.KN04")):
        table = path.with_suffix(".TAE03").read_text("cp1251")
        rows = re.findall(r"^ИП +(\S+) +(\S+) +(-?[\d.]+)", table, re.MULTILINE)
        # A launch on a month's last evening is for the first of the next.
        month = {"20140731_2332": 8, "20141130_2330": 12}.get(path.stem, int(path.stem[4:6]))
        coded = standard(reports(path, date(2014, month, 1)))
        for height_km, pressure, temperature in ([float(cell) for cell in row] for row in rows):
            if (level := coded.get(pressure)) and level.temperature_c is not None:
                assert level.temperature_c == pytest.approx(temperature, abs=0.11), path
                assert level.height_gpm == pytest.approx(height_km * 1000, abs=10.1), path
                compared += 1
    assert compared > 1200


def test_every_report_of_the_gts_stream_is_accounted_for():
    path = FOLDER / "fm35" / "gts_kwbc_2022071300.wmo"
    fates = account_for(read_file(path, ReadOptions(month=date(2022, 7, 1))))
    assert sum(fates.values()) == len(re.findall(rb"\b(?:TT|PP)([A-D])\1\b", path.read_bytes()))
    assert fates["refused"] == 0


def test_qingyuans_wild_temperatures_are_flagged_and_its_sound_levels_are_not():
    (path,) = FOLDER.glob("cma/*59280*")
    (product,) = json_lines(metstream("soundings", path, "--only", "59280/2020-05-30T12"))
    sound, wild = defaultdict(set), []
    for level in product["levels"]:
        pressure, temperature = level["pressure_hpa"], level["temperature_c"]
        if "standard" in level["kinds"] and pressure >= 300:
            sound[pressure] |= {level["flags"]["temperature_c"], level["flags"]["height_gpm"]}
        # The true profile is above −80 °C everywhere, and below −30 °C from 270 hPa up.
        if temperature is not None and (
            temperature < -85 or (pressure < 270 and temperature > -30)
        ):
            wild.append(level["flags"]["temperature_c"])
    assert sound == {pressure: {0} for pressure in (1000, 925, 850, 700, 500, 400, 300)}
    assert len(wild) > 60 and set(wild) <= {1, 2}
    assert (250, "height_gpm") in flagged(product)


@pytest.mark.slow
def test_planted_slips_are_found_and_their_neighbours_spared():
    ascents = slips.read_ascents(FOLDER, "fm35/global_2020110700.txt", date(2020, 11, 1))
    counts = slips.run(ascents, rounds=1)
    assert len(ascents) == 294
    assert counts["unspoiled"]["flagged"] <= 0.015 * counts["unspoiled"]["values"]
    for name in ("temperature sign", "temperature tens", "height hundreds"):
        assert counts[name]["flagged"] >= 0.98 * counts[name]["planted"] > 250
        assert counts[name]["alone"] >= 0.90 * counts[name]["planted"]
