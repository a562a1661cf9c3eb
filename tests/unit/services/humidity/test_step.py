"""The humidity of wet hours, and its running error. All data are SIMULATED."""

import json
import math

import numpy as np
import pytest

from support.memory import Pipeline
from support.simulated import day_of_hours, write_csv
from support.stack import json_lines, metstream

HOUR = {"station": "G", "time": "2021-07-20T08:00:00Z", "rain_mm": 10, "temperature_c": 15}
DBZ = 10 * math.log10(200 * 10**1.6)
EXPECTED_PCT = 91.802069 + 0.1181334 * DBZ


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
