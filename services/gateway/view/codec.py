"""Compresses the view's JSON records, by deflate with a dictionary of their common text."""

import zlib
from typing import Any

import msgspec

Record = dict[str, Any]

# Part of the stored format: another dictionary needs another VIEW_FORMAT.
_DICTIONARY = (
    b'"kind":"station","elevation_m":,"province":"","name":"","opened":null,"closed":null}'
    b'"mci":-0.,"grade":1,"grade_name":"light moderate severe no drought","grade_name_zh":"",'
    b'"spiw60":-0.,"mi30":-0.,"spi90":-0.,"spi150":-0.,"ka":1.0,"wap_mm":,"rain30_mm":,'
    b'"rain90_mm":,"rain150_mm":,"pet30_mm":,"pet_method":"penman-monteith","outlook":'
    b'{"rain_to_lift_mm":,"rain_to_end_mm":,"mci_after_10_dry_days":-,"grade_after_10_dry_days":'
    b'null,"clipped":[],"filled":{},"reasons":{},"calibration_version":"","borrowed_from":null,'
    b'"station_version":""}{"id":"","revision":17,"mode":"live","mode":"archive","station":"",'
    b'"date":"20","lat":null,"lon":null,"rain_mm":0.0,"rain_trace":false,"wind_max_ms":null,'
    b'"wind_mean_ms":null,"tmean_c":null,"tmax_c":null,"tmin_c":null,"humidity_pct":null,'
    b'"sunshine_h":null,"dewpoint_c":null,"pressure_hpa":null,"radiation_mj":null,"hours":24,'
    b'"hours":0,"reported":["rain_mm","wind_max_ms","wind_mean_ms","tmean_c","tmax_c","tmin_c",'
    b'"humidity_pct","sunshine_h"],"rejected":[],"reasons":{}}'
)
# A small window makes a compressor quick to set up, which is most of the cost.
_WINDOW_BITS = -11
_MEMORY_LEVEL = 3


def deflate(text: bytes) -> bytes:
    packer = zlib.compressobj(6, zlib.DEFLATED, _WINDOW_BITS, _MEMORY_LEVEL, zdict=_DICTIONARY)
    return packer.compress(text) + packer.flush()


def inflate(stored: bytes) -> Record:
    record: Record = msgspec.json.decode(
        zlib.decompressobj(_WINDOW_BITS, zdict=_DICTIONARY).decompress(stored)
    )
    return record
