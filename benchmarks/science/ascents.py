"""Checking and serialising BUFR ascents, against ecCodes decoding the same messages."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import eccodes
import numpy as np
from measure import HERE, REAL_DATA, check, in_turns, ratio

from metstream.formats.soundings.bufr import read_bufr
from metstream.messages.rows import PartRow
from metstream.runtime.records import Emission
from metstream_services.soundings.products import checked_sounding

KEYS = (
    "pressure", "airTemperature", "dewpointTemperature", "windDirection", "windSpeed",
    "nonCoordinateGeopotentialHeight", "nonCoordinateGeopotential", "timePeriod",
    "latitudeDisplacement", "longitudeDisplacement", "extendedVerticalSoundingSignificance",
    "verticalSoundingSignificance", "blockNumber", "stationNumber", "latitude", "longitude",
)  # fmt: skip
STANDARD_HPA = (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10)


def simulated_message(count: int) -> bytes:
    """An ascent through the standard atmosphere, in 3 09 052."""
    levels = []
    for hpa in sorted({*STANDARD_HPA, *np.geomspace(1010, 10, count).round(1).tolist()})[::-1]:
        height_gpm = 44_331 * (1 - (max(hpa, 226.3) / 1013.25) ** 0.190263)
        temperature_c = 15 - 0.0065 * height_gpm
        kinds = ["surface"] if hpa == 1010 else ["standard"] * (hpa in STANDARD_HPA)
        levels.append(
            {
                "kinds": kinds,
                "pressure_hpa": hpa,
                "height_gpm": round(height_gpm + 6342 * np.log(max(226.3 / hpa, 1))),
                "temperature_c": round(temperature_c, 2),
                "wind_direction_deg": 270,
                "wind_speed_ms": round(5 + height_gpm / 500, 1),
            }
        )
    encoder = [sys.executable, str(HERE.parents[1] / "tests" / "support" / "encode_bufr.py")]
    request = json.dumps([levels, 309052, {}]).encode()
    return subprocess.run(encoder, input=request, capture_output=True, check=True).stdout


def real_messages(*patterns: str) -> list[bytes]:
    messages = []
    for pattern in patterns:
        for path in sorted((REAL_DATA / "soundings" / "bufr").glob(pattern)):
            with path.open("rb") as file:
                while (handle := eccodes.codes_bufr_new_from_file(file)) is not None:
                    messages.append(eccodes.codes_get_message(handle))
                    eccodes.codes_release(handle)
    return messages


def decode(messages: list[bytes]) -> list[dict[str, np.ndarray]]:
    """As ECMWF's example for TEMP reads them, with its advice on skipping attributes."""
    decoded = []
    for message in messages:
        handle = eccodes.codes_new_from_message(message)
        eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
        eccodes.codes_set(handle, "unpack", 1)
        keys = (key for key in KEYS if eccodes.codes_is_defined(handle, key))
        decoded.append({key: eccodes.codes_get_array(handle, key) for key in keys})
        eccodes.codes_release(handle)
    return decoded


def check_and_serialise(rows: list[PartRow]) -> list[bytes]:
    return [Emission.of(checked_sounding([row], None, None, None), 0, 0).body for row in rows]


def figures(runs: int, quick: bool) -> Iterator[str]:
    yield "BUFR ascents: checking and serialising, against ecCodes decoding"
    cases = {
        "real, from the GTS": real_messages("*.bin", "[Ibt]*.bufr"),
        "real, ECMWF's of 2008": real_messages("ecmwf*.bufr")[:: 4 if quick else 1],
        "SIMULATED, of usual length": [simulated_message(80)] * 20,
        "SIMULATED, of high resolution": [simulated_message(6000)],
    }
    for name, messages in cases.items():
        if not messages:
            continue
        reports = [[entry.message for entry in read_bufr(each).entries] for each in messages]
        messages = [message for message, own in zip(messages, reports, strict=True) if own]
        rows = [PartRow(r.station, 0, 0, None, r) for own in reports for r in own]
        ours = [json.loads(body)["levels"] for body in check_and_serialise(rows)]
        their_c = np.concatenate([each["airTemperature"] for each in decode(messages)]) - 273.15
        our_c = {level["temperature_c"] for levels in ours for level in levels} - {None}
        check(our_c == {round(c, 2) for c in their_c.tolist() if c > -300}, "temperatures agree")
        times = in_turns(runs, partial(check_and_serialise, rows), partial(decode, messages))
        yield ratio(f"{name} ({len(rows)}, {sum(map(len, ours)):,} levels)", *times, most=1)
