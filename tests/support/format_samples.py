"""Small SIMULATED files in the formats that are read, and a way to look at a reading."""

import json
import struct

import numpy as np


def values(reading, *names):
    assert reading.refused == []
    return [tuple(getattr(entry.message, name) for name in names) for entry in reading.entries]


def segment(first_day, usual):
    """The 28 days of a February."""
    days = [first_day + usual[len(first_day) :], *[usual] * 27]
    return ".\n".join(" ".join(day) for day in days) + "=\n"


A_FILE = (
    "58237 3256N 11854E 000238 000240 105 000 S12 11111009110100111901 1 2021 02\n"
    + ("PC\n" + segment(["0014", "9996"], ["0000"] * 28))
    + ("TB\n" + segment(["-004", "0555"], [*["0100"] * 24, "0133", "1248", "-091", "0709"]))
    + ("UB\n" + segment(["%%", "//"], ["75"] * 26))
    + "C=\nR6\n"
    + segment(["0000", "0000", ";023"], ["0000"] * 3)
    + segment(["0127", ",,,,", "////", "A---", "0050"], ["0000"] * 24)
    + ("FN\n" + segment(["029014", "PPC000"], ["090020"] * 24) + "=\n")
    + segment(["136108"], ["036108", "1822", "047096", "1630"])
    + ("??????\nQTB\n" + segment(["099", "029"], ["099"] * 28) + "******\n")
)


def diamond(title, hour=20):
    return (
        f"diamond 3 {title}\n15 02 04 {hour} -1 2 10 25 1 0\n2 122.7 37.3\n122.5 36.7 1 4\n"
        "59425 107.35 22.40 107 2.3\n59426 107.92 22.61 146 0.01\n59427 107.07 22.12 163 9999\n"
    )


RECORD = 2432


def sa_ray(azimuth_deg, status=1):
    """By the format's table of offsets, apart from the reader's."""
    record = bytearray(RECORD)
    struct.pack_into("<H", record, 14, 1)
    struct.pack_into("<IH", record, 28, 3_600_000, 2)
    struct.pack_into(
        "<HxxHHHhxxhxxH", record, 36, int(azimuth_deg * 32768 / 180), status, 91, 1, 0, 1000, 4
    )
    struct.pack_into("<H", record, 64, 100)
    record[128:132] = [0, 1, 2, 166]
    return bytes(record)


def rstm():
    head = bytearray(416 + 256)
    struct.pack_into("<4s4xi", head, 0, b"RSTM", 1)
    struct.pack_into("<8s32xffi", head, 32, b"Z9999", 23.5, 113.25, 80)
    struct.pack_into("<ii", head, 332, 90_000, 1)
    struct.pack_into("<f16xi", head, 416 + 24, 1.5, 250)
    moment = struct.pack("<iiih2xi12x", 2, 2, 66, 1, 4) + bytes([0, 4, 5, 166])
    rays = (
        struct.pack("<i12xif16xi20x", 4 if a == 180 else 1, 1, a, 1) + moment for a in (0, 90, 180)
    )
    return bytes(head) + b"".join(rays)


def cfradial1(path):
    import xarray

    rays, clock = np.arange(8), np.datetime64("2020-01-02T03:04:05") + np.arange(8)
    by_sweep = {
        "sweep_number": [0, 1],
        "fixed_angle": [0.5, 1.5],
        "sweep_start_ray_index": [0, 4],
        "sweep_end_ray_index": [3, 7],
        "sweep_mode": [b"azimuth_surveillance"] * 2,
    }
    xarray.Dataset(
        {
            "reflectivity": (("time", "range"), rays[:, None] * 5.0 + np.arange(3)),
            "azimuth": ("time", rays % 4 * 90.0),
            "elevation": ("time", rays // 4 + 0.5),
            **{name: ("sweep", values) for name, values in by_sweep.items()},
            "latitude": 25.0,
            "longitude": 121.0,
            "altitude": 30.0,
        },
        {"time": clock, "range": [500.0, 1500, 2500]},
        {"Conventions": "CF/Radial", "instrument_name": "SIM", "history": "simulated"},
    ).to_netcdf(path)
    return path


CMA = """\
Station_Id_C Year_Data Mon_Data Day_Data Hour_Data EVSS PRS_HWC GPH WIN_D WIN_S TEM DPT DTD
54511 2021 7 2 0 65536.0000 500.0000 5810.0000 0.0000 12.0000 -7.0000 999999.0000 9.0000
54511 2021 7 2 0 131072.0000 1002.5000 999998.0000 90.0000 2.0000 24.0000 20.0000 4.0000
54511 2021 7 2 0 65536.0000 500.0000 5810.0000 0.0000 12.0000 -7.0000 999999.0000 9.0000
"""
IGRA = """\
#CHM00054511 2021 07 02 00 2315    2 ncdc-gts           399333  1162833
21     0 100250B-9999   240B-9999    40    90    20
10  1705  50000  5810B  -70B-9999    90     0   120
"""
WYOMING = """\
54511 ZBAA Beijing Observations at 00Z 02 Jul 2021

-----------------------------------------------------------------------------
   PRES   HGHT   TEMP   DWPT   RELH   MIXR   DRCT   SKNT   THTA   THTE   THTV
    hPa     m      C      C      %    g/kg    deg   knot     K      K      K
-----------------------------------------------------------------------------
 1002.5          24.0   20.0     78  14.90     90    3.9  296.9  340.0  299.6
  500.0   5810   -7.0  -16.0     49   2.20      0   23.3  324.4  332.1  324.9
"""
PART_A = (
    "TTAA 07001 54511 99008 22458 27521 00540 ///// ///// 85499 07531 00000 70895 11577 36008 "
    "25993 61750 27605 10566 631// 24032 88239 63550 24045 77247 23547 40304 31313 42408 82244="
)
POINT = {"time": "2021-10-01T02:00:00", "lng": 122.5, "lat": 24.3, "speed": 33, "pressure": 970}
FORECAST = [{"points": [POINT | {"time": "2021-10-02T02:00:00"}]}]
NMC_POINT = [8, "202109301800", 0, "TY", 122.5, 24.3, 970, 33, "N", 20, [], {"BABJ": [[12, 1]]}]
TRACKS = {
    "best": "66666 2117 1 0021 2117 0 6 Simula 20220410\n2021093018 4 243 1225 970 33 40\n",
    "operational": json.dumps(
        [{"tfbh": "202117", "ename": "SIMULA", "points": [POINT | {"forecast": FORECAST}]}]
    ),
    "nmc": f"view_7({json.dumps({'typhoon': [7, 'SIMULA', '', 2117, 0, 0, 0, 0, [NMC_POINT]]})});",
    "babj": "ZCZC\nWTPQ20 BABJ 010000\nSUBJECTIVE FORECAST\nTY SIMULA 2117 (2117) INITIAL TIME "
    "301800 UTC\n00HR 24.3N 122.5E 970HPA 33M/S\nP+100HR 30.0N 125.0E 980HPA 28M/S=\nNNNN\n",
    "atcf": "".join(
        f"WP, 22, 2021093018,   , {kind}, 243N, 1225E,  64,  970, TY, {radius}{',' * 16} SIMULA,\n"
        for kind, radius in (("BEST,   0", 34), ("BEST,   0", 50), ("JTWC,  12", 34))
    ),
    "ibtracs": "SID,NAME,ISO_TIME,NATURE,LAT,LON,USA_LAT,USA_LON,USA_WIND,"
    "CMA_LAT,CMA_LON,CMA_WIND,CMA_PRES\n"
    " , , , ,degrees_north,degrees_east, , ,kts, , ,kts,mb\n"
    "2021270N15130,SIMULA,2021-09-30 15:00:00,TS,24,123,24,123,70, , , , \n"
    "2021270N15130,SIMULA,2021-09-30 18:00:00,TS,24.4,122.4,24.5,122.4,75,24.3,122.5,64,970\n",
}


def v3_rows(*values):
    return "".join(
        f"58847 2605 11917  100840 2021  9 {day:2} {row}\n" for day, row in enumerate(values, 1)
    )
