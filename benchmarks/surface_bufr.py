"""Our whole reading of surface BUFR to messages, beside ecCodes' own unpacking of the same.

Usage: python benchmarks/surface_bufr.py [FOLDER], where FOLDER is the reference data's `wire`.
Without it the messages are SIMULATED. Times are of the CPU, ours with the ecCodes process.
"""

import base64
import json
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import eccodes
import psutil

from metstream.formats._bufr.framing import frames
from metstream.formats.files import read_data
from metstream.formats.reading import ReadOptions

RUNS = 5
LEAST_RUN_S = 0.5  # the system counts another process's time in hundredths of a second
TARGET = 1.5
WIRE = Path(__file__).resolve().parents[2] / "shared" / "data" / "wire"
FILES = {
    "China, in ECMWF's template": "china_*.bufr",
    "Italy, 3 07 086, as its five files": "A_ISMD02LIIB*",
    "Czechia, 3 07 080, compressed": "ISMD01_OKPR.bufr",
    "Romania, 3 07 080": "romania_*.bufr",
    "Mixed, 3 07 080, 086 and 096": "syn_new.bufr",
    "Slovenia, 3 07 092": "synop_wigos.bufr",
}


def real(folder: Path) -> dict[str, list[bytes]]:
    """Each group's files, which are read one at a time."""
    groups = {
        name: [path.read_bytes() for path in sorted((folder / "bufr").glob(pattern))]
        for name, pattern in FILES.items()
    }
    lines = (folder / "wis2" / "global_broker_notifications.jsonl").read_text().splitlines()
    contents = [json.loads(line)["payload"].get("properties", {}).get("content") for line in lines]
    inline = [base64.b64decode(c["value"]) for c in contents if c and c["encoding"] == "base64"]
    groups["WIS2, one message at a time"] = [data for data in inline if any(frames(data))]
    return groups | {"All of these": [data for files in groups.values() for data in files]}


def simulated_message(number: int) -> bytes:
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    eccodes.codes_set(handle, "dataCategory", 0)
    eccodes.codes_set_array(handle, "inputDelayedDescriptorReplicationFactor", [number % 4, 0])
    eccodes.codes_set(handle, "unexpandedDescriptors", 307080)
    values = {
        "blockNumber": 54, "stationNumber": number, "latitude": 39.8, "longitude": 116.47,
        "year": 2021, "month": 7, "day": 20, "hour": 12, "minute": 0,
        "airTemperature": 290 + number / 10, "dewpointTemperature": 285.0, "windSpeed": 3.1,
        "nonCoordinatePressure": 100_000.0, "totalPrecipitationPast24Hours": number / 10,
    }  # fmt: skip
    for key, value in values.items():
        eccodes.codes_set(handle, f"#1#{key}", value)
    eccodes.codes_set(handle, "pack", 1)
    message: bytes = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def simulated() -> dict[str, list[bytes]]:
    messages = [simulated_message(number) for number in range(100)]
    return {
        "SIMULATED 3 07 080, in one file": [b"".join(messages)],
        "SIMULATED 3 07 080, one message at a time": messages,
    }


def read(files: list[bytes]) -> int:
    readings = [read_data(data, ReadOptions()) for data in files]
    assert not any(reading.refused for reading in readings)
    return sum(len(reading.entries) + reading.empty for reading in readings)


def unpack(messages: list[bytes], is_lean: bool) -> None:
    """It takes no value out. Lean, it skips the attributes of each key, as our reader does."""
    for message in messages:
        handle = eccodes.codes_new_from_message(message)
        if is_lean:
            eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
        eccodes.codes_set(handle, "unpack", 1)
        eccodes.codes_release(handle)


def children_s() -> float:
    return sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())


def cpu_s(work: Callable[[], object], repeats: int) -> float:
    children_before_s, before_s = children_s(), time.process_time()
    for _ in range(repeats):
        work()
    own_s = time.process_time() - before_s
    return (own_s + children_s() - children_before_s) / repeats


def spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def compare(name: str, files: list[bytes]) -> None:
    messages = [frame.message for data in files for frame in frames(data)]
    works = [
        partial(read, files),
        partial(unpack, messages, False),
        partial(unpack, messages, True),
    ]
    reports, _, _ = (work() for work in works)  # each loads its tables
    repeats = 1 + int(LEAST_RUN_S / cpu_s(works[1], 1))
    runs = [[cpu_s(work, repeats) for work in works] for _ in range(RUNS)]
    ratios = [ours / usual for ours, usual, _ in runs]
    verdict = "met" if statistics.median(ratios) <= TARGET else "MISSED"
    print(
        f"{name}: {reports} reports, {1000 * min(run[0] for run in runs) / len(messages):.2f} ms a "
        f"message; {spread(ratios)} of ecCodes' time, {verdict}; "
        f"{spread([ours / lean for ours, _, lean in runs])} of its lean time",
        flush=True,
    )


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else WIRE
    groups = real(folder) if folder.is_dir() else simulated()
    read([next(frames(next(iter(groups.values()))[0])).message])
    print(f"Starting the ecCodes process, which is done once: {children_s():.2f} s")
    print(f"The target is at most {TARGET} times ecCodes' time.")
    for name, files in groups.items():
        compare(name, files)


if __name__ == "__main__":
    main()
