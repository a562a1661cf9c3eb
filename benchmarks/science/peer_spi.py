"""PEER FOLDER RUNS: a peer's SPI-90 of rain.npy into spi.npy. Imports and warm-up are not timed."""

import json
import logging
import sys
import time
from pathlib import Path

import numpy as np


def by_climate_indices(rain_mm: np.ndarray) -> np.ndarray:
    """All stations in one block. Its years have 366 days, so each gets one to spare.

    A spare day in the midst of a window would shorten it, so the totals are formed first, by its
    own function, as it would form them.
    """
    from climate_indices import compute, indices

    years, stations = len(rain_mm) // 365, rain_mm.shape[1]
    totals = compute.sum_to_scale(rain_mm[:, :, None], 90).reshape(years, 365, stations)
    block = np.concatenate([totals, totals[:, -1:]], axis=1).reshape(-1, stations, 1)
    gamma, daily = indices.Distribution.gamma, compute.Periodicity.daily
    spi = indices.spi(block, 1, gamma, 1991, 1991, 1990 + years, daily, spatial_time_major=True)
    return spi.reshape(years, 366, stations)[:, :365].reshape(rain_mm.shape)


def by_xclim(rain_mm: np.ndarray) -> np.ndarray:
    import xarray as xr
    from xclim.indices import standardized_precipitation_index

    times = xr.date_range("1991-01-01", periods=len(rain_mm), calendar="noleap", use_cftime=True)
    rain = xr.DataArray(rain_mm, {"time": times}, ("time", "station"), attrs={"units": "mm/d"})
    spi = standardized_precipitation_index(
        rain, freq="D", window=90, dist="gamma", method="APP", fitkwargs={"floc": 0}
    )
    return spi.transpose("time", "station").to_numpy()


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    peer = {"climate_indices": by_climate_indices, "xclim": by_xclim}[sys.argv[1]]
    folder, times_s = Path(sys.argv[2]), []
    rain_mm = np.load(folder / "rain.npy")
    peer(rain_mm[:, :2])
    for _ in range(int(sys.argv[3])):
        start = time.process_time()
        spi = peer(rain_mm)
        times_s.append(time.process_time() - start)
    np.save(folder / "spi.npy", spi)
    print(json.dumps(times_s))
