"""SIMULATED ascents, as messages and as BUFR."""

import math
import re
import subprocess
import sys
from pathlib import Path

from pydantic_core import to_json

STANDARD_HPA = (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100)
SIGNIFICANT_HPA = (1010, 780, 560, 350, 170, 95)


def dry_level(pressure_hpa, kind=None, warmer_c=0):
    """T is linear in ln p, so that a layer's mean is that of its ends."""
    depth = math.log(1010 / pressure_hpa)
    temperature_c = 20 + warmer_c - 36 * depth
    mean_k = 273.15 + (20 + warmer_c + temperature_c) / 2
    return {
        "kinds": [kind] if kind else [],
        "pressure_hpa": pressure_hpa,
        "height_gpm": round(10 + 29.271 * mean_k * depth),
        "temperature_c": round(temperature_c, 1),
        "wind_direction_deg": 270,
        "wind_speed_ms": round(5 + 10 * depth, 1),
    }


def ascent(time="2020-11-07T00:00:00Z", warmer_c=0, detailed=True, slips=None, **fields):
    """`slips` gives, by standard pressure, the values to put in place of the true ones."""
    levels = [dry_level(1010, "surface", warmer_c)]
    levels += [dry_level(p, "standard", warmer_c) | (slips or {}).get(p, {}) for p in STANDARD_HPA]
    levels += [
        dry_level(p, "significant_temperature", warmer_c) for p in SIGNIFICANT_HPA * detailed
    ]
    return {"station": "10035", "time": time, "levels": levels, **fields}


def fine_ascent(station, count):
    levels = [
        dry_level(round(1000 - 900 * n / count, 2), "significant_temperature") for n in range(count)
    ]
    return ascent(station=station) | {"levels": ascent()["levels"] + levels}


def at(product, pressure_hpa):
    levels = product["levels"]
    return next(v for v in levels if v["pressure_hpa"] == pressure_hpa and "standard" in v["kinds"])


def flagged(product):
    return {
        (level["pressure_hpa"], field): flag
        for level in product["levels"]
        for field, flag in level["flags"].items()
        if flag in (1, 2, 3, 4)
    }


def cma_export(ascents):
    rows = ["Station_Id_C Year_Data Mon_Data Day_Data Hour_Data EVSS PRS_HWC GPH TEM WIN_D WIN_S"]
    marks = {"surface": 131072, "standard": 65536, "significant_temperature": 8192}
    for each in ascents:
        start = [each["station"], *re.findall(r"\d+", each["time"])[:4]]
        for kinds, *values in (level.values() for level in each["levels"]):
            rows.append(" ".join(map(str, [*start, marks[kinds[0]], *values])))
    return "\n".join(rows)


def bufr(levels, template=309052, **keys):
    """One message of station 10035, launched at 23:15 for 2020-11-07 00 UTC."""
    # ecCodes stays out of the test process, as it does out of the product's.
    request = to_json([levels, template, keys])
    done = subprocess.run(
        [sys.executable, "-P", Path(__file__).with_name("encode_bufr.py")],
        input=request,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout
