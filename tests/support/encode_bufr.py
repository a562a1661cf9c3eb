"""Reads levels, a template and keys as JSON, and writes one BUFR message."""

import json
import sys

import eccodes as ec

levels, template, keys = json.load(sys.stdin)
old = template == 309007
handle = ec.codes_bufr_new_from_samples("BUFR4")
header = {
    "masterTablesVersionNumber": 31,
    "dataCategory": 2,
    "typicalYear": 2020,
    "typicalMonth": 11,
    "typicalDay": 7,
    "typicalHour": 0,
    "updateSequenceNumber": keys.pop("update", 0),
}
for key, value in header.items():
    ec.codes_set(handle, key, value)
if old:
    ec.codes_set_array(handle, "inputDelayedDescriptorReplicationFactor", [len(levels)])
else:
    ec.codes_set_array(handle, "inputExtendedDelayedDescriptorReplicationFactor", [len(levels)])
    ec.codes_set_array(handle, "inputDelayedDescriptorReplicationFactor", [0])
ec.codes_set(handle, "unexpandedDescriptors", template)
own = {
    "blockNumber": 10,
    "stationNumber": 35,
    "year": 2020,
    "month": 11,
    "day": 6,
    "hour": 23,
    "minute": 15,
    "latitude": 54.53,
    "longitude": 9.55,
}
for key, value in (own | keys).items():
    ec.codes_set_missing(handle, key) if value is None else ec.codes_set(handle, key, value)
bits = {"surface": (64, 131072), "standard": (32, 65536), "significant_temperature": (4, 8192)}
marks = [sum(bits[kind][not old] for kind in level["kinds"]) for level in levels]
columns = {
    "verticalSoundingSignificance" if old else "extendedVerticalSoundingSignificance": marks,
    "pressure": [level["pressure_hpa"] * 100.0 for level in levels],
    "nonCoordinateGeopotential" + "Height" * (not old): [
        level["height_gpm"] * (9.80665 if old else 1.0) for level in levels
    ],
    "airTemperature": [level["temperature_c"] + 273.15 for level in levels],
    "windDirection": [level["wind_direction_deg"] for level in levels],
    "windSpeed": [float(level["wind_speed_ms"]) for level in levels],
}
for key, values in columns.items():
    spare = ec.codes_get_array(handle, key).tolist()[len(values) :]
    ec.codes_set_array(handle, key, values + spare)
ec.codes_set(handle, "pack", 1)
sys.stdout.buffer.write(ec.codes_get_message(handle))
