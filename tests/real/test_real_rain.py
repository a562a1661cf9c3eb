"""Rain rates and humidity against ITU's values and the answers in data/rain."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest
import xarray

from metstream import humidity, rainrate
from metstream.formats.files import read_file
from metstream.formats.rain_maps import find_maps
from support.places import DATA, csv_rows, needs_data
from support.stack import COMMAND, json_lines, metstream

pytestmark = needs_data
needs_maps = pytest.mark.skipif(find_maps(None) is None, reason="the `itur` extra is absent")

RAIN = DATA / "rain"
LEKIMA = RAIN / "radar/Z_RADR_I_Z9577_20190809162900_O_DOR_SA_CAP.bin.bz2"
NANJING = ("--sounding", RAIN / "soundings/58238_2014071112_uwyo.txt")
WENZHOU = ("--lat", "27.90", "--lon", "120.74", "--elevation", "734.7")
QUICK = ("Beijing", "466920", "Hubei")
SERIES = [
    pytest.param(name, marks=() if name in QUICK else pytest.mark.slow)
    for name in (
        *QUICK,
        "Guangzhou",
        "Shanghai",
        "Aotizhongxin",
        "Dongsi",
        "Changping",
        "467110",
        "467990",
        "466940",
    )
]
HOURLY = {"METSTREAM_HUMIDITY_DURATION": "false"}


@cache
def hourly_answers():
    return {row["series"]: row for row in csv_rows(RAIN / "answers/hourly_rain_stats.csv")}


def file_of(series):
    return RAIN / hourly_answers()[series]["file"].replace(".xlsx", "_converted.csv.gz")


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@needs_maps
@pytest.mark.parametrize("name", ["p837_6_test_values", "p837_annex1_computed"])
def test_annex_1(name):
    rows = csv_rows(RAIN / f"itu/{name}.csv")
    place = column(rows, "lat"), column(rows, "lon" if "lon" in rows[0] else "lon_east")
    found = rainrate.rain_rate_mm_h(*place, column(rows, "p_percent"))
    assert found == pytest.approx(column(rows, "rp_mm_h"), abs=1e-4)
    if "p0_percent" in rows[0]:
        assert rainrate.rain_probability_pct(*place) == pytest.approx(
            column(rows, "p0_percent"), abs=1e-5
        )


@pytest.mark.parametrize("series", [*SERIES, pytest.param("Dingling", marks=pytest.mark.slow)])
def test_hourly_gauges(series):
    answer, percents = hourly_answers()[series], (0.01, 0.1, 1)
    hours = [entry.message for entry in read_file(file_of(series)).entries]
    rain_mm = np.array([hour.rain_mm for hour in hours if hour.rain_mm is not None])
    totals = (len(hours), len(rain_mm), (rain_mm > 0).sum(), rain_mm.sum(), rain_mm.max())
    names = ("rows", "valid_rain_hours", "wet_hours", "total_mm", "max_mm")
    assert totals == pytest.approx([float(answer[name]) for name in names], abs=0.051)
    if series == "Hubei":  # the answer pools its 72 stations
        rates = rainrate.gauge_rates_mm_h(rain_mm, 60, percents)
    else:
        products = json_lines(metstream("rainrate", file_of(series)))
        rates = [
            p["measured_mm_h"]
            for p in products
            if p["source"] == "gauge" and p["percent"] in percents
        ]
    assert list(rates) == [float(answer[f"r60_p{percent}"]) for percent in percents]


LOGGER = ("--timezone", "-03:00")
CONVERTED = ("--timezone", "UTC", "--column", "time=time_utc", "--column", "rain_mm=rain_inch")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("14321_20170322-20181218.dat", LOGGER),
        pytest.param("14327_20170313-20181218.dat", LOGGER, marks=pytest.mark.slow),
        ("P07_converted.csv", CONVERTED),
    ],
    ids=["14321", "14327", "P07"],
)
def test_one_minute_gauges(name, options):
    rows = [r for r in csv_rows(RAIN / "answers/one_minute_exceedance.csv") if r["gauge"] == name]
    percents = [word for row in rows for word in ("--percent", row["p_percent"])]
    given = ("--tips", "--station", "U", "--unit", "rain_mm=in", *options, *percents)
    products = json_lines(metstream("rainrate", RAIN / "one_minute" / name, *given))
    assert {p["percent"]: p["measured_by_minutes"] for p in products} == {
        float(row["p_percent"]): {
            m: float(row[f"r{m}"]) for m in ("1", "5", "10", "20", "30", "60")
        }
        for row in rows
    }


FIT_NAMES = {
    "n": "hours",
    "fit_a": "intercept_pct",
    "fit_b": "slope_pct_dbz",
    "r": "correlation",
    "fit_rmse": "rmse",
    "rh_mean": "mean_pct",
    "rh_sd": "deviation",
    "paper_bias": "paper_bias",
    "paper_rmse": "paper_rmse",
    "rh100_rmse": "saturated_rmse",
}


@pytest.mark.parametrize("series", SERIES)
def test_the_humidity_fits(series):
    answers = [r for r in csv_rows(RAIN / "answers/rh_fit.csv") if r["series"] == series]
    command = ("calibrate", "humidity", file_of(series), "--pooled", "--output", "lines.jsonl")
    found = {row["band"]: row for row in json_lines(metstream(*command, env=HOURLY))}
    expected = {
        row["band"]: row for row in answers if row["fit_a"] and "duration" not in row["band"]
    }
    assert found.keys() == expected.keys()
    for band, row in expected.items():
        ours = {theirs: found[band][name] for theirs, name in FIT_NAMES.items()}
        assert ours == pytest.approx({name: float(row[name]) for name in FIT_NAMES}, abs=0.002), (
            band
        )


def test_rain_over_its_duration_fits_as_in_the_answers():
    path = file_of("466920")
    (answer,) = (
        r
        for r in csv_rows(RAIN / "answers/rh_fit.csv")
        if r["series"] == "466920" and "duration" in r["band"]
    )
    hours = [
        e.message
        for e in read_file(path).entries
        if e.message.rain_mm and e.message.rain_duration_h
    ]
    timed = {hour.time.isoformat().replace("+00:00", "Z") for hour in hours}
    products = [p for p in json_lines(metstream("humidity", path)) if p["time"] in timed]
    fit = humidity.fits_by_band(
        *(column(products, n) for n in ("reflectivity_dbz", "temperature_c", "observed_pct"))
    )["all"]
    expected = [float(answer[name]) for name in ("n", "fit_a", "fit_b", "paper_rmse")]
    assert (fit.hours, *fit.line, fit.paper_rmse) == pytest.approx(expected, abs=0.002)


def test_every_sweep_of_every_volume():
    rows = csv_rows(RAIN / "answers/radar_sweeps.csv")
    for name in sorted({row["file"] for row in rows}):
        volume, own = (
            humidity.open_volume(RAIN / "radar" / name),
            [r for r in rows if r["file"] == name],
        )
        assert volume.time.isoformat()[:19] == own[0]["start_utc"][:19]
        assert bool(volume.warnings) == ("Z9576" in name)
        for sweep, row in zip(volume.sweeps, own, strict=True):
            assert sweep.elevation_deg == pytest.approx(float(row["elev_deg"]), abs=0.0051), name
            counts = (sweep.number, *sweep.dbz.shape, np.nanmax(sweep.dbz), (sweep.dbz >= 20).sum())
            assert counts == tuple(
                float(row[n]) for n in ("cut", "rays", "gates", "max_dbz", "gates_ge_20dbz")
            )
            assert not row["gates_with_echo"] or np.isfinite(sweep.dbz).sum() == int(
                row["gates_with_echo"]
            )


def test_lekima_with_the_nanjing_sounding_within_a_gigabyte():
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [*COMMAND, "humidity", LEKIMA, *NANJING, *WENZHOU, "--output", "lekima.nc"]
    done = subprocess.run(
        [sys.executable, "-c", measure, *command], capture_output=True, text=True, check=True
    )
    assert int(done.stdout.split()[-1]) * (1 if sys.platform == "darwin" else 1024) < 2**30
    assert "493 km from the radar" in done.stderr

    with xarray.open_dataset("lekima.nc") as grid:
        field = grid.squeeze("time").load()
    # The listing never reaches 95%. It has 32.4 and 25.4 °C at 7 m, and 0 °C at 5,405 m.
    assert field.cloud_base_m == 7 + 125 * 7
    assert field.freezing_level_m == 5405
    below, cloud, ice = (
        field.sel(z=slice(*bounds))
        for bounds in ((0, field.cloud_base_m), (field.cloud_base_m, 5405), (5405, None))
    )
    frost_c = ice.air_temperature
    expected = (
        83.7482681 + 0.2777882 * below.reflectivity,
        100,
        100 * 10 ** (9.5 * frost_c / (265.5 + frost_c) - 7.63 * frost_c / (241.9 + frost_c)),
    )
    for number, (layer, humidity_pct) in enumerate(
        zip((below, cloud, ice), expected, strict=True), 1
    ):
        assert set(np.unique(layer.regime)) == {0, number}
        assert abs(layer.relative_humidity - humidity_pct).max() < 0.02
    # It is at 67% or more up to 3,933 m, and under 50% from 4,455 to 6,176 m.
    for bounds, least_dbz in (((0, 3933), 5), ((4455, 6176), 15)):
        layer = field.sel(z=slice(*bounds))
        assert layer.reflectivity.where(layer.regime == 0).max() <= least_dbz
        assert layer.reflectivity.where(layer.regime > 0).min() >= least_dbz
    # The eye lay near 28.2 N 121.6 E, just before landfall at Wenling.
    level = field.reflectivity.sel(z=3000)
    away_deg = np.hypot(level.lat - 28.2, level.lon - 121.55)
    assert level.where(away_deg < 0.03).fillna(0).mean() + 15 < level.where(away_deg < 0.6).mean()


def test_the_truncated_volume_gives_what_it_holds():
    path = RAIN / "radar/Z_RADR_I_Z9576_20190809163200_O_DOR_SA_CAP.bin.bz2"
    done = metstream("humidity", path, *NANJING, *WENZHOU)  # its own site is unknown
    (product,) = json_lines(done)
    assert (product["sweeps"], product["max_dbz"]) == (2, 65.5)
    assert "cut short after 1,148 rays, in cut 4" in done.stderr
