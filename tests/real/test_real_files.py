"""The readers and tables against the reference data, with no broker."""

import json
from datetime import date

import numpy as np
import pytest

from metstream.formats.coast import china_coast
from metstream.formats.files import read_file
from metstream.formats.reading import ReadOptions
from metstream.science.days import day_of_year
from metstream.science.drought.pet import daylight_h, heat_index, thornthwaite_mm
from metstream.science.drought.regions import MONTHLY_KA
from metstream.science.provinces import province_name
from metstream.science.typhoon.coast import Coast
from support.places import DATA, csv_rows, needs_data

pytestmark = needs_data


def test_ka_is_table_h1():
    for row in csv_rows(DATA / "drought/ka_table.csv"):
        assert province_name(row["province_zh"]) == row["province"]
        assert list(MONTHLY_KA[row["province"]]) == [float(row[f"m{n}"]) for n in range(1, 13)]


def test_thornthwaite_gives_r_speis_values_at_wichita():
    rows = csv_rows(DATA / "drought/answers/r_spei_wichita.csv")
    months = np.array([f"{row['YEAR']}-{row['MONTH']:0>2}" for row in rows], dtype="datetime64[M]")
    first, after = (m.astype("datetime64[D]").astype(int) for m in (months, months + 1))
    tmean_c = np.array([float(row["TMED"]) for row in rows])
    heat = heat_index(np.array([tmean_c[month::12].mean() for month in range(12)]))
    lengths = np.where(after - first == 29, 28, after - first)  # R knows no leap day
    light_h = daylight_h(37.6475, day_of_year(first + 14))
    pet_mm = thornthwaite_mm(tmean_c, heat, light_h) * lengths / 30
    assert pet_mm == pytest.approx([float(row["pet_thornthwaite"]) for row in rows], rel=0.01)


def test_cmas_coded_table_equals_its_decoded_copy():
    coded, decoded = (
        [entry.message for entry in read_file(DATA / f"drought/stations/{name}.csv.gz").entries]
        for name in ("cma_raw_54511_beijing", "cma_54511_beijing")
    )
    assert sum(day.rain_trace for day in coded) == 2366
    with_trace = [0.1 if day.rain_trace else day.rain_mm for day in coded[: len(decoded)]]
    assert with_trace == [day.rain_mm for day in decoded]


def test_the_shipped_coast_lies_within_5_km_of_the_reference_outline():
    shapes = json.loads((DATA / "typhoon/coast/mainland_taiwan_hainan_ne50m.geojson").read_bytes())
    reference = Coast([np.array(f["geometry"]["coordinates"][0]) for f in shapes["features"]])
    grid = [(lat, lon) for lat in np.arange(15, 41, 1.1) for lon in np.arange(107, 130, 1.1)]
    ours, theirs = ([coast.distance_km(*p) for p in grid] for coast in (china_coast(), reference))
    assert ours == pytest.approx(theirs, abs=5)


def test_the_raw_gts_stream_and_a_stations_own_files_are_read_without_refusal():
    folder = DATA / "soundings/fm35"
    stream = read_file(folder / "gts_kwbc_2022071300.wmo", ReadOptions(month=date(2022, 7, 1)))
    assert stream.refused == []
    own = [
        read_file(p, ReadOptions(month=date(2014, 12, 1)))
        for p in folder.glob("saratov_34172/*.KN04")
    ]
    assert (len(own), [reading.refused for reading in own if reading.refused]) == (94, [])
