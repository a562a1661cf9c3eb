"""P.837 at a million points against itur, each as a whole process, from its start to its end."""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import apart, check, peak_mb, ratio


def figures(runs: int, quick: bool) -> Iterator[str]:
    yield "P.837 at a million random points, as a whole process"
    with TemporaryDirectory() as folder:
        paths = {side: Path(folder, f"{side}.npy") for side in ("itur", "ours")}
        rounds = [[apart("rain_rate.py", *each) for each in paths.items()] for _ in range(runs)]
        theirs, ours = map(np.load, paths.values())
    off = np.abs(theirs - ours).max()
    check(off < 1e-6, f"itur gives our rates (it is {off:.2g} mm/h off)")
    (their_s, their_mb), (our_s, our_mb) = np.transpose(rounds, (1, 2, 0)).tolist()
    yield ratio(f"itur's time against ours (within {off:.0e} mm/h)", their_s, our_s, least=3)
    yield ratio("our peak memory against itur's", our_mb, their_mb, most=0.5, unit="MB")


def rates_mm_h(side: str) -> np.ndarray:
    random = np.random.default_rng(0)
    lat, lon = random.uniform(-89, 89, 10**6), random.uniform(-180, 180, 10**6)
    if side == "ours":
        from metstream.rainrate import rain_rate_mm_h

        return rain_rate_mm_h(lat, lon, 0.01)
    from itur.models import itu837

    itu837.change_version(6)  # Annex 1 is the same in editions 5 and 6
    return itu837.rainfall_rate(lat, lon, 0.01).value


if __name__ == "__main__":
    np.save(sys.argv[2], rates_mm_h(sys.argv[1]))
    print(json.dumps([time.process_time(), peak_mb()]))
