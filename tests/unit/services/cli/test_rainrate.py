"""`metstream rainrate`, on SIMULATED gauges and MADE-UP maps."""

import csv

import netCDF4
import pytest

from support.rain import write_maps
from support.simulated import day_of_hours, write_csv
from support.stack import json_lines, metstream


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return write_maps(tmp_path_factory.mktemp("maps"))


def test_the_command_gives_a_place_a_gauge_and_a_region(maps, tmp_path):
    place = ("rainrate", "--maps", maps, "--percent", "0.01", "--lat", "0", "--lon", "0")
    (by_map,) = json_lines(metstream(*place))
    assert (by_map["source"], by_map["station"]) == ("map", None)

    hours = write_csv(tmp_path / "h.csv", day_of_hours("2021-07-20", rain_mm=16))
    found = json_lines(metstream(*place, hours, "--coefficients", "60=0.5,1.5", "--plot", "c.png"))
    assert [product["rate_mm_h"] for product in found] == [32, by_map["rate_mm_h"]]

    for name in ("g.csv", "g.nc"):
        metstream(
            "rainrate",
            "--maps",
            maps,
            "--region",
            "350,0,10,5",
            "--step",
            "5",
            "--grid",
            name,
            *["--plot", "m.png"] * (name == "g.nc"),
        )
    rows = list(csv.DictReader((tmp_path / "g.csv").read_text().splitlines()))
    assert (len(rows), rows[2]["lon"], float(rows[2]["rate_mm_h"])) == (
        10,
        "360.0",
        by_map["rate_mm_h"],
    )
    with netCDF4.Dataset("g.nc") as grid:
        assert grid["rate_mm_h"][0, 2] == pytest.approx(by_map["rate_mm_h"])
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("c.png", "m.png"))


def test_a_loggers_tips_are_filled_with_dry_minutes(tmp_path):
    (tmp_path / "tips.dat").write_text(
        "03/22/17,18:15,0.50\r\n03/23/17,00:00,0.03\r\n03/23/17,23:59,0.01\r\n03/24/17,00:00,0.5\r\n"
    )
    known = ("rainrate", "tips.dat", "--station", "U", "--timezone", "-03:00", "--percent", "0.1")
    assert "--unit rain_mm=mm" in metstream(*known, check=False).stderr
    assert "--minutes N" in metstream(*known, "--unit", "rain_mm=in", check=False).stderr
    done = metstream(*known, "--unit", "rain_mm=in", "--tips")
    assert "1,440 intervals" in done.stderr
    assert json_lines(done)[0]["rate_mm_h"] == 0.254 * 60  # rank 2 of the one whole day
