import hashlib
import json
import math

import numpy as np
import pytest
import xarray

from metstream.errors import UnreachableError
from metstream.runtime.file_store import FileStore
from metstream_services.demo import ascents, radar
from support import scenario
from support.memory import Pipeline
from support.simulated import TEMP_HEADERS, as_json, day_of_hours, write_csv
from support.stack import json_lines, metstream

HOUR = {"station": "G", "time": "2021-07-20T08:00:00Z", "rain_mm": 10, "temperature_c": 15}
DBZ = 10 * math.log10(200 * 10**1.6)
EXPECTED_PCT = 91.802069 + 0.1181334 * DBZ
VOLUME = as_json(radar.volume().message)
KEY = "SIM-RADAR/2025-09-20T00:30:00Z"


@pytest.mark.parametrize(
    ("change", "settings", "intensity", "method"),
    [
        ({}, {}, 10, "table-4"),
        ({"temperature_c": None}, {}, 10, "equation-13"),
        ({"temperature_c": 99}, {}, 10, "equation-13"),
        ({"rain_duration_h": 0.5}, {}, 20, "table-4"),
        ({"rain_duration_h": 0.5}, {"humidity_duration": False}, 10, "table-4"),
        ({"rain_duration_h": 0}, {}, 10, "table-4"),
    ],
)
def test_a_wet_hour(change, settings, intensity, method):
    (hour,) = Pipeline(**settings).send("obs.hourly", HOUR | change)["humidity.stations"]
    assert hour["reflectivity_dbz"] == pytest.approx(
        10 * math.log10(200 * intensity**1.6), abs=1e-4
    )
    assert hour["method"] == method


def test_humidity_does_not_jump_where_table_4_ends():
    """Case 17: 69.185 + 0.28125 · 23.01."""

    def at(temperature_c, **settings):
        hour = HOUR | {"rain_mm": 1, "temperature_c": temperature_c}
        (found,) = Pipeline(**settings).send("obs.hourly", hour)["humidity.stations"]
        return round(found["humidity_pct"], 1), found["beyond_bands"]

    assert (at(29.9), at(30.0)) == ((75.7, False), (75.7, True))
    assert at(30.0, humidity_nearest_band=False) == (90.1, True)


def test_dry_trace_and_wrong_hours_give_nothing():
    for change in ({"rain_mm": 0}, {"rain_mm": None, "rain_trace": True}, {"rain_mm": 401}):
        assert "humidity.stations" not in Pipeline().send("obs.hourly", HOUR | change)


def test_the_running_error_takes_back_what_a_correction_replaces():
    pipeline, later = Pipeline(), HOUR | {"time": "2021-07-20T09:00:00Z"}
    pipeline.send("obs.hourly", [HOUR | {"humidity_pct": 90}, later | {"humidity_pct": 50}])
    pipeline.send("obs.hourly", later | {"dewpoint_c": 15})
    errors = np.array([EXPECTED_PCT - 90, EXPECTED_PCT - 100])
    found = pipeline.final("humidity.errors")["G"]
    expected = (2, errors.mean(), np.sqrt((errors**2).mean()))
    assert (found["hours"], found["bias_pct"], found["rmse_pct"]) == pytest.approx(
        expected, abs=1e-3
    )

    pipeline.send("obs.hourly", [HOUR | {"rain_mm": 0}, later | {"rain_mm": None}])
    assert pipeline.final("humidity.stations") == pipeline.final("humidity.errors") == {}


def test_a_settled_day_is_not_counted_twice():
    pipeline, measured = Pipeline(), HOUR | {"humidity_pct": 90}
    for time in ("2021-01-01T08:00:00Z", HOUR["time"], "2021-01-01T08:00:00Z"):
        pipeline.send("obs.hourly", measured | {"time": time})
    assert pipeline.final("humidity.errors")["G"]["hours"] == 2
    assert pipeline.counts("humidity")["late_hours"] == 1


def test_calibrate_finds_a_planted_line_and_the_service_takes_it_up(tmp_path):
    hours = [
        hour | {"rain_mm": n + 1, "humidity_pct": 70 + 0.5 * 10 * math.log10(200 * (n + 1) ** 1.6)}
        for n, hour in enumerate(day_of_hours("2021-07-20", "G", temperature_c=15))
    ]
    path = write_csv(tmp_path / "h.csv", hours)
    rows = json_lines(metstream("calibrate", "humidity", path, "--output", "lines.jsonl"))
    assert (rows[0]["intercept_pct"], rows[0]["slope_pct_dbz"]) == pytest.approx(
        (70, 0.5), abs=1e-3
    )

    pipeline = Pipeline()
    pipeline.send("obs.hourly", hours)
    revised = pipeline.send("reference", json.loads((tmp_path / "lines.jsonl").read_text()))
    assert {hour["method"] for hour in revised["humidity.stations"]} == {"fitted-band"}
    assert revised["humidity.errors"][0]["rmse_pct"] < 0.001
    by_command = metstream("humidity", path, "--calibrations", "lines.jsonl", "--plot", "h.png")
    assert json_lines(by_command) == revised["humidity.stations"]


def temp(station="98991"):
    lines = "\n".join(ascents.bulletins()).split("\n")
    return "\n".join(line for line in lines if f" {station} " in line).encode()


@pytest.fixture
def pipeline():
    pipeline = Pipeline(**scenario.SMALL_GRID)
    scenario.stock(pipeline.settings)
    pipeline.send("reference", [as_json(radar.RADAR), as_json(radar.SONDE)])
    return pipeline


def waiting(pipeline):
    return pipeline.counts("volumes")["waiting_volumes"]


def test_a_volume_waits_for_a_sounding_near_enough_and_follows_a_nearer_one(pipeline):
    assert not pipeline.send("obs.radar", VOLUME)
    pipeline.send("reference", {"station": "98992", "lat": 29, "lon": 119.3})  # 334 km
    assert "humidity.volumes" not in pipeline.send("obs.soundings", temp("98992"), TEMP_HEADERS)
    assert waiting(pipeline) == 1

    (far,) = pipeline.send("reference", {"station": "98992", "lat": 28, "lon": 119.3})[
        "humidity.volumes"
    ]
    (near,) = pipeline.send("obs.soundings", temp(), TEMP_HEADERS)["humidity.volumes"]
    assert (far["sounding"]["station"], near["sounding"]["station"]) == ("98992", "98991")
    assert (waiting(pipeline), pipeline.send("obs.radar", VOLUME)) == (0, {})
    # 98992's +15 °C at 400 hPa is flagged, and its estimate of -15.5 °C is used.
    store = FileStore(pipeline.settings)
    with xarray.open_dataset(pipeline.settings.home / "store" / far["reference"]) as grid:
        assert float(grid.air_temperature.sel(z=8000)) == pytest.approx(-18, abs=1)
    assert hashlib.sha256(store.read(near["reference"])).hexdigest() == near["sha256"]

    pipeline.send("reference", as_json(radar.RADAR) | {"lat": 40})
    assert (pipeline.final("humidity.volumes"), waiting(pipeline)) == ({}, 1)


@pytest.mark.parametrize(
    "reference",
    [
        "../secret",
        "/etc/hostname",
        "radar/../../secret",
        "s3://other/volume",
        "zip://a::b",
        "link",
        "a//b",
        "%2e%2e/x",
    ],
)
def test_a_reference_outside_the_store_is_refused(pipeline, tmp_path, reference):
    (tmp_path / "secret").write_bytes(radar.volume_bytes())
    (pipeline.settings.home / "store" / "link").symlink_to(tmp_path / "secret")
    pipeline.send("obs.soundings", temp(), TEMP_HEADERS)
    products = pipeline.send("obs.radar", VOLUME | {"reference": reference})
    assert list(products) == ["dead-letters"]
    assert "the store" in products["dead-letters"][0]["cause"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sha256": "0" * 64}, "another checksum"),
        ({"reference": "radar/absent"}, "has no file"),
        ({"time": "2025-09-20T03:00:00Z"}, "itself starts at"),
    ],
)
def test_a_volume_that_is_not_as_announced_is_a_dead_letter(pipeline, change, cause):
    pipeline.send("obs.soundings", temp(), TEMP_HEADERS)
    (letter,) = pipeline.send("obs.radar", VOLUME | change)["dead-letters"]
    assert cause in letter["cause"]
    assert (letter["origin_topic"], waiting(pipeline)) == ("obs.radar", 0)


def test_an_fsspec_store_and_the_command_give_the_same_file(tmp_path):
    pipeline = Pipeline(store=f"memory://{tmp_path.name}")
    scenario.stock(pipeline.settings)
    pipeline.send("reference", [as_json(radar.RADAR), as_json(radar.SONDE)])
    pipeline.send(
        "obs.radar", VOLUME | {"reference": f"memory://{tmp_path.name}/{VOLUME['reference']}"}
    )
    pipeline.send("obs.soundings", temp(), TEMP_HEADERS)

    (tmp_path / "volume.bin").write_bytes(radar.volume_bytes())
    (tmp_path / "temp.txt").write_bytes(temp())
    write_csv(tmp_path / "sites.csv", [as_json(radar.RADAR), as_json(radar.SONDE)])
    given = (
        "humidity",
        "volume.bin",
        "--station",
        "SIM-RADAR",
        "--sounding",
        "temp.txt",
        "--month",
        "2025-09",
    )
    assert "--lat, --lon and --elevation" in metstream(*given, check=False).stderr
    (product,) = json_lines(
        metstream(*given, "--stations", "sites.csv", "--output", "h.nc", "--plot", "h.png")
    )
    assert product == pipeline.final("humidity.volumes")[KEY] | {"reference": "h.nc"}
    with xarray.open_dataset("h.nc") as grid:
        # The band's axis lies 20 km east, with 45 dBZ less 1 for each 300 m above the antenna.
        cell = grid.sel(x=20_000, y=60_000, z=3000).squeeze()
        assert float(cell.reflectivity) == pytest.approx(45 - 2900 / 300, abs=0.7)
        assert float(cell.relative_humidity) == 100


def test_a_store_that_is_away_is_an_outage_and_no_dead_letter(tmp_path):
    pipeline = Pipeline(store=str(tmp_path / "not mounted"))
    pipeline.send("reference", [as_json(radar.RADAR), as_json(radar.SONDE)])
    pipeline.send("obs.soundings", temp(), TEMP_HEADERS)
    with pytest.raises(UnreachableError, match="cannot use the store"):
        pipeline.send("obs.radar", VOLUME)
