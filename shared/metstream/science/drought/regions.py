"""The MCI's constants by province: the weights of clause 9.3, and Ka of Table H.1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..provinces import province_name

# Of SPIW60, MI30, SPI90 and SPI150.
NORTH_AND_WEST = (0.3, 0.5, 0.3, 0.2)
SOUTH = (0.5, 0.6, 0.2, 0.1)

# Shandong and Henan count as northern, as their wheat and maize zone does in Table H.1.
# Shanghai, Hong Kong, Macao and Taiwan have no row in the standard and borrow a neighbour's.
_ZONES = (
    (NORTH_AND_WEST, (0.4, 0.8, 1.0, 1.2, 1.2, 1.2, 1.2, 1.0, 1.0, 0.8, 0.6, 0.4),
     ("Beijing", "Tianjin", "Hebei", "Shanxi", "Shandong", "Shaanxi", "Gansu")),
    (NORTH_AND_WEST, (0.6, 0.8, 1.0, 1.2, 1.2, 1.2, 1.2, 1.1, 1.0, 0.8, 0.6, 0.4),
     ("Henan",)),
    (NORTH_AND_WEST, (0, 0, 0.6, 0.8, 1.0, 1.2, 1.2, 1.0, 0.9, 0.4, 0, 0),
     ("Inner Mongolia", "Jilin", "Heilongjiang")),
    (NORTH_AND_WEST, (0, 0, 0.8, 0.9, 1.0, 1.2, 1.2, 1.0, 0.9, 0.4, 0, 0),
     ("Liaoning",)),
    (NORTH_AND_WEST, (0.4, 0.8, 1.0, 1.0, 1.0, 1.2, 1.2, 1.0, 0.9, 0.8, 0.6, 0.4),
     ("Ningxia",)),
    (NORTH_AND_WEST, (0, 0, 0, 0.6, 1.0, 1.2, 1.2, 1.0, 0.9, 0.4, 0, 0),
     ("Qinghai", "Xinjiang", "Tibet")),
    (NORTH_AND_WEST, (1.0, 1.0, 1.1, 1.2, 1.0, 1.2, 1.2, 1.2, 1.0, 1.0, 1.0, 1.0),
     ("Sichuan", "Chongqing", "Guizhou", "Yunnan")),
    (SOUTH, (1.0, 1.0, 1.1, 1.1, 1.0, 1.1, 1.1, 1.1, 1.0, 1.0, 1.0, 1.0),
     ("Hubei", "Anhui", "Jiangsu", "Shanghai")),
    (SOUTH, (0.9, 0.9, 1.0, 1.0, 1.1, 1.1, 1.1, 1.1, 1.0, 1.0, 0.9, 0.9),
     ("Zhejiang", "Hunan", "Jiangxi", "Fujian", "Guangdong", "Guangxi", "Hainan",
      "Hong Kong", "Macao", "Taiwan")),
)  # fmt: skip

WEIGHTS: dict[str, Sequence[float]] = {
    name: weights for weights, _, names in _ZONES for name in names
}
MONTHLY_KA: dict[str, Sequence[float]] = {name: ka for _, ka, names in _ZONES for name in names}


def daily_ka(monthly_ka: Sequence[float] | Floats, days: Ints) -> Floats:
    """The seasonal factor Ka on each day (Appendix H).

    Each month's value holds on its 15th, and runs linearly to the next. `monthly_ka` has twelve
    values, or twelve rows with a value for each day.
    """
    month = (days - 14).astype("datetime64[D]").astype("datetime64[M]")
    start, end = ((month + step).astype("datetime64[D]").astype(np.int64) + 14 for step in (0, 1))
    table, index = np.array(monthly_ka, dtype=np.float64), month.astype(np.int64)
    own = (np.arange(len(days)),) if table.ndim > 1 else ()
    before, after = table[index % 12, *own], table[(index + 1) % 12, *own]
    return np.asarray(before + (after - before) * (days - start) / (end - start))


class Region(NamedTuple):
    """A province's monthly Ka and the weights of the MCI's components.

    NaN where it has no row. For the days of many stations, each value is an array.
    """

    monthly_ka: Sequence[float] | Floats
    weights: Sequence[float] | Floats

    def at(self, indices: Ints) -> "Region":
        if np.ndim(self.weights) == 1:
            return self
        return Region(*(np.asarray(values)[:, indices] for values in self))


def region_of(province: str | None) -> Region:
    name = province_name(province or "")
    return Region(MONTHLY_KA.get(name, [np.nan] * 12), WEIGHTS.get(name, [np.nan] * 4))
