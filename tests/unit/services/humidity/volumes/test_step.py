"""Pairing and retrieving radar volumes. All data are SIMULATED."""

import hashlib

import pytest
import xarray

from metstream.errors import UnreachableError
from metstream.runtime.file_store import FileStore
from metstream_services.demo import ascents, radar
from support import scenario
from support.memory import Pipeline
from support.simulated import TEMP_HEADERS, as_json, write_csv
from support.stack import json_lines, metstream

VOLUME = as_json(radar.volume().message)
KEY = "SIM-RADAR/2025-09-20T00:30:00Z"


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
