"""The drought indices against published answers, and on records that break other tools."""

import gzip
from collections import defaultdict

import numpy as np
import pytest

from metstream import drought
from metstream.science.drought import pet
from support.places import DATA, csv_rows, needs_data
from support.stack import json_lines, metstream

pytestmark = needs_data

ANSWERS, STATIONS = DATA / "drought/answers", DATA / "drought/stations"
LISTED = ("--stations", STATIONS / "stations.csv")


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def figures(products, name, scale=None):
    return np.array([p[name][scale] if scale else p[name] for p in products], dtype=float)


def monthly(file, years, *flags, env=None, **columns):
    named = [word for ours, theirs in columns.items() for word in ("--column", f"{ours}={theirs}")]
    command = ("drought", ANSWERS / file, "--monthly", "--station", "A", "--reference", years)
    return json_lines(metstream(*command, *named, *flags, env=env)), csv_rows(ANSWERS / file)


def fao_figures(given):
    """Every figure that the examples ask for, from whichever inputs one has."""
    tmax, tmin, lat = np.array(given["tmax"]), np.array(given["tmin"]), given["latitude"]
    day = np.array(np.nan_to_num(given["day_of_year"]), dtype=int)
    at_max, at_min = pet.saturation_pressure_kpa(tmax), pet.saturation_pressure_kpa(tmin)
    es, pressure = (
        pet.mean_saturation_pressure_kpa(tmax, tmin),
        pet.air_pressure_kpa(given["elevation"]),
    )
    from_extremes = (at_min * given["rh_max"] + at_max * given["rh_min"]) / 200
    ea = np.fmax(given["ea"], from_extremes)
    u2 = np.fmax(given["u2"], pet.wind_at_2m_ms(np.array(given["wind_10m"]), 10))
    rs = pet.solar_radiation_mj(np.array(given["sunshine"]), lat, day)
    rso = pet.clear_sky_radiation_mj(lat, day, given["elevation"])
    declination, sunset = pet.declination_and_sunset_rad(lat, day)
    return {
        "pressure": pressure,
        "psychrometric_constant": pet.psychrometric_constant_kpa(pressure),
        "e0_tmax": at_max,
        "e0_tmin": at_min,
        "es": es,
        "ea": ea,
        "ea_from_rh_max_min": from_extremes,
        "ea_from_rh_mean": es * (given["rh_max"] + given["rh_min"]) / 200,
        "dr": pet.sun_nearness(day),
        "declination": declination,
        "sunset_hour_angle": sunset,
        "ra": pet.extraterrestrial_radiation_mj(lat, day),
        "daylight_hours": pet.daylight_h(lat, day),
        "slope": pet.saturation_slope_kpa((tmax + tmin) / 2),
        "u2": u2,
        "rs": rs,
        "rso": rso,
        "rn": pet.net_radiation_mj(rs, rso, tmax, tmin, ea),
        "et0": drought.penman_monteith(
            tmax_c=tmax,
            tmin_c=tmin,
            wind_ms=u2,
            wind_height_m=2,
            day_of_year=day,
            lat=lat,
            elevation_m=given["elevation"],
            humidity_pct=100 * ea / es,
            sunshine_h=given["sunshine"],
            soil_heat_mj=np.nan_to_num(given["soil_heat_flux"]),
        ),
    }


def test_the_fao_56_examples_to_their_printed_digits():
    rows = csv_rows(ANSWERS / "fao56_worked_examples.csv")
    inputs, misses = defaultdict(lambda: defaultdict(lambda: np.nan)), []
    for row in rows:
        if row["role"] == "input":
            inputs[row["example"]][row["quantity"]] = float(row["value"])
        else:
            found = float(fao_figures(inputs[row["example"]])[row["quantity"]])
            digits = len(row["value"].partition(".")[2])
            if f"{found:.{digits}f}" != row["value"]:
                misses.append((row["example"], row["quantity"], round(found, digits + 1)))
    # The example prints its wind of 10 km/h as 2.78 m/s, but works on with the unrounded figure.
    assert misses == [("18", "u2", 2.0793)]
    assert f"{pet.wind_at_2m_ms(np.array(10 / 3.6), 10):.3f}" == "2.078"


def test_monthly_penman_monteith_at_cabinda(tmp_path):
    rows = [
        line.split()
        for line in (ANSWERS / "fao56_cabinda_monthly.txt").read_text().splitlines()[1:]
    ]
    lines = [
        f"C,{y}-{m:02},0,{','.join(r[1:6])}" for y in (2001, 2002) for m, r in enumerate(rows, 1)
    ]
    header = "station,month,rain_mm,tmin_c,tmax_c,humidity_pct,wind_mean_ms,sunshine_h"
    (tmp_path / "c.csv").write_text("\n".join([header, *lines]))
    (tmp_path / "s.csv").write_text("station,lat,lon,elevation_m\nC,-5.33,12.11,20")
    command = (
        "--set",
        "drought_wind_height_m=2",
        "drought",
        "c.csv",
        "--monthly",
        "--stations",
        "s.csv",
    )
    found = figures(json_lines(metstream(*command))[12:], "pet_mm")
    # A loose check: the table's source is unsure of its wind unit, and rounds to 0.1 mm a day.
    assert found == pytest.approx([float(row[7]) for row in rows], rel=0.05)


def test_spi_and_pa_equal_climate_indices():
    file, names = "climate_indices_monthly.csv", {"rain_mm": "precips_mm_monthly"}
    products, rows = monthly(file, "1895-2017", **names)
    for scale in ("1", "6"):
        expected = column(rows, f"spi_0{scale}_gamma")
        assert figures(products, "spi", scale) == pytest.approx(expected, abs=0.0002, nan_ok=True)
    products, _ = monthly(file, "1981-2010", **names)
    expected = 100 * (column(rows, "pnp_06") - 1)
    assert figures(products, "pa", "6") == pytest.approx(expected, abs=0.06, nan_ok=True)


def test_spei_with_unbiased_moments_equals_r():
    env = {"METSTREAM_DROUGHT_UNBIASED_MOMENTS": "true"}
    names = {"rain_mm": "PRCP", "pet_mm": "pet_thornthwaite"}
    products, rows = monthly("r_spei_wichita.csv", "1980-2011", env=env, **names)
    assert products[-1]["month"] == "2011-10"  # the data end in mid-year
    for scale in ("1", "12"):  # at 12, seven calendar months lean left
        expected = column(rows, f"spei_{scale}")
        assert figures(products, "spei", scale) == pytest.approx(expected, abs=0.0001, nan_ok=True)


@pytest.mark.parametrize(
    ("place", "years"), [("54511_beijing", "1961-2019"), ("lubuge_yunnan", "1960-2016")]
)
def test_palmer_equals_scpdsi(place, years):
    products, rows = monthly(f"pdsi_gb_{place}.csv", years)
    assert figures(products, "palmer_z") == pytest.approx(column(rows, "Z"), abs=0.0001)
    assert figures(products, "pdsi") == pytest.approx(
        column(rows, "pdsi_plain_recursion"), abs=0.0001
    )


def test_humas_daily_spi_30():
    rows = csv_rows(STATIONS / "cma_50353_huma_precip.csv.gz")
    days = ["{}-{:0>2}-{:0>2}".format(*row["Date"].split("/")) for row in rows]
    with gzip.open(ANSWERS / "daily_spi_50353_huma_published.csv.gz", "rt") as file:
        expected = np.array([line.replace("NA", "nan") for line in file], dtype=float)
    found = drought.daily_spi(days, column(rows, "Precip"), 30, clip=3)
    assert np.mean(np.abs(found - expected)[29:] <= 0.01) >= 0.95


def test_the_librarys_mci_equals_the_assembled_answer():
    rows = csv_rows(ANSWERS / "daily_mci_assembled_57494_wuhan.csv.gz")
    days, expected = [row["date"] for row in rows], column(rows, "mci")
    weather = (column(rows, "p_mm"), column(rows, "pet_pm_mm"))
    found = drought.mci(days, *weather, "Hubei", reference=(1981, 2010), clip=9).mci
    assert np.nanmax(np.abs(found - expected)[150:]) < 0.0001


def explained(*arguments):
    """The daily and monthly products by date, in which every null index has its reason."""
    days, months = (json_lines(metstream("drought", *arguments, *f)) for f in ((), ("--monthly",)))
    for day in days:
        parts = ("mci", "grade", "spiw60", "mi30", "spi90", "spi150")
        assert all(name in day["reasons"] for name in parts if day[name] is None), day
    for month in months:
        values = {f"{n}.{k}": v for n in ("pa", "mi", "spi", "spei") for k, v in month[n].items()}
        values |= {name: month[name] for name in ("rain_mm", "pet_mm", "palmer_z", "pdsi")}
        assert {name for name, value in values.items() if value is None} == set(month["reasons"])
    return {day["date"]: day for day in days} | {month["month"]: month for month in months}


def test_turpans_windows_with_no_rain_at_all():
    flags = ("--station", "51573", "--column", "rain_mm=prcp", "--unit", "rain_mm=0.1mm")
    file = STATIONS / "cma_51573_turpan_precip.csv.gz"
    found = explained(file, *flags, *LISTED, "--reference", "1952-1979")
    dry = [day for day in found.values() if day.get("rain150_mm") == 0]
    assert len(dry) >= 147
    assert all(-3.09 <= day["spi150"] < 0 for day in dry)


def test_beijings_unprecedented_dry_spell_and_its_frozen_winters():
    file = STATIONS / "cma_54511_beijing.csv.gz"
    found = explained(file, *LISTED, "--reference", "1981-2010", "--pet", "thornthwaite")
    day, january = found["2011-02-05"], found["2011-01"]
    assert (day["rain90_mm"], day["spi90"], "spi90" in day["clipped"]) == (0, -3.09, True)
    assert (day["pet30_mm"], day["mi30"], day["grade"] > 1) == (0, 0, True)  # (0 − 0) / 10
    assert (january["pet_mm"], january["reasons"]["mi.1"]) == (0, "PET is under 1 mm")
    assert january["pdsi"] is not None
    beyond = [m for m in found.values() if any(name.startswith("spei") for name in m["clipped"])]
    assert beyond
    assert all(3.09 in map(abs, filter(None, month["spei"].values())) for month in beyond)


@pytest.mark.slow
def test_beijings_ghcn_file_with_its_gaps():
    file = STATIONS / "ghcnd_CHM00054511_beijing.csv.gz"
    found = explained(file, *LISTED, "--reference", "1981-2010")
    assert (found["2000-07-01"]["station"], found["2000-07-01"]["pet_method"]) == (
        "54511",
        "penman-monteith",
    )
    assert found["2000-07-01"]["pet_estimated"] == ["radiation", "humidity", "wind"]
    assert any(day.get("mci") and day["filled"].get("rain90_mm") == 1 for day in found.values())
    assert "the window lacks" in found["2018-07-01"]["reasons"]["spi90"]
    assert found["2018-07"]["spi"]["1"] is None


def test_humas_record_without_29_february():
    flags = ("--station", "50353", "--column", "rain_mm=Precip", "--reference", "1981-2010")
    found = explained(STATIONS / "cma_50353_huma_precip.csv.gz", *flags, *LISTED)
    assert "2016-02-29" not in found
    assert (
        found["2016-03-01"]["filled"]["rain90_mm"] == found["2016-02"]["filled"]["rain_mm.1"] == 1
    )
    assert None not in (found["2016-03-01"]["spi90"], found["2016-02"]["spi"]["1"])
